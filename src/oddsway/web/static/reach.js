// The maps of /reach. It is served in one module with map.js.

const tapHint = document.querySelector("#tap");

class ReachMap extends LiveMap {
  // A tap opens the journey from that spot.
  offer(spot) {
    location.assign(`${tapHint.dataset.journey}&from=${positionOf(this.pointAt(spot))}`);
  }
}

for (const [number, figure] of document.querySelectorAll(".map").entries()) {
  new ReachMap(figure);
  figure.querySelector(".map-hint")?.remove();
  if (number) figure.querySelector("#map-keys").remove(); // the first map's serves both
  tapHint.hidden = false;
}
