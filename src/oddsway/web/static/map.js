// Pans and zooms a map that the server drew, asks it for the streets now in view, and offers a tapped place.
// It is served in one module with the script that starts it.

const WORLD_PIXELS = 256;
const EQUATOR_METRES = 40030174;
const ZOOMS = [2, 19];
const MOST_MAGNIFIED = 11; // steps of zoom past a route's own, beyond which browsers cannot place it
const SPARE = 1.5; // a sheet is this much wider and taller than the view, so that a short pan shows no edge
const MOST_PIXELS = 2400;
const SETTLE_MS = 120;
const TAP_PIXELS = 6;
const STOP_PIXELS = 14;
const OFFER_PIXELS = 125; // the room that the offer of a place needs above it
const KEY_MOVES = { ArrowLeft: [60, 0], ArrowRight: [-60, 0], ArrowUp: [0, 60], ArrowDown: [0, -60] };
const ICONS = {
  "Zoom in": "M12 6v12M6 12h12",
  "Zoom out": "M6 12h12",
  "Back to the first view": "M5 12a7 7 0 1 0 2.3-5.2L5 9m0-4v4h4",
  "Large map": "M5 10V5h5M19 14v5h-5M5 5l5.5 5.5M19 19l-5.5-5.5",
};

// Web Mercator, as in views/maps/frame.py. x and y are degrees east and south on the map.
const toY = (latitude) => (-Math.asinh(Math.tan((latitude * Math.PI) / 180)) * 180) / Math.PI;
const toLatitude = (y) => (Math.atan(Math.sinh((-y * Math.PI) / 180)) * 180) / Math.PI;
const perDegree = (zoom) => (WORLD_PIXELS * 2 ** zoom) / 360;
const shortWay = (degrees) => ((((degrees + 180) % 360) + 360) % 360) - 180;
const positionOf = ({ x, y }) => `${toLatitude(y).toFixed(5)},${x.toFixed(5)}`;
const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

function frameOf(sheet) {
  const [latitude, x, zoom, width, height] = sheet.dataset.frame.split(",").map(Number);
  return { x, y: toY(latitude), zoom, width, height };
}

function setAttributes(target, attributes) {
  for (const [name, value] of Object.entries(attributes)) target.setAttribute(name, value);
  return target;
}

// Text is only ever set as text, so no name in a feed can become markup.
function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function shape(tag, attributes, ...children) {
  const made = setAttributes(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes);
  made.append(...children);
  return made;
}

class LiveMap {
  // `ends` are the fields that a tap may fill, each with its button's words; `choose(end, place)` fills one.
  constructor(figure, ends, choose) {
    Object.assign(this, { figure, ends, choose, pointers: new Map(), marks: new Map() });
    this.drawn = figure.querySelector(".own").outerHTML;
    this.window = figure.querySelector(".map-window");
    this.svg = figure.querySelector(".map-view");
    this.home = frameOf(figure.querySelector(".own"));
    this.firstSheet = figure.querySelector(".base:has(path)"); // drawn with the route, so its names keep clear of it
    figure.hidden = false;
    setAttributes(this.svg, { tabindex: 0, "aria-describedby": "map-keys" });
    const keys = "Arrow keys move the map, plus and minus zoom it, and Enter chooses the place in its middle.";
    this.window.append(element("p", { id: "map-keys", className: "unseen" }, keys));
    if (!this.firstSheet && !this.svg.querySelector(".own path")) {
      this.window.append(element("p", { className: "map-hint" }, "Tap the map to choose an end"));
    }
    this.window.after(this.controls());
    this.listen();
    new ResizeObserver(() => this.resized()).observe(this.window);
  }

  controls() {
    const actions = [() => this.zoomBy(1), () => this.zoomBy(-1), () => this.goHome(), () => this.enlarge()];
    const buttons = Object.entries(ICONS).map(([title, d], index) => {
      const icon = shape("svg", { viewBox: "0 0 24 24", "aria-hidden": true }, shape("path", { d }));
      return element("button", { type: "button", title, ariaLabel: title, onclick: actions[index] }, icon);
    });
    [, , this.homeButton, this.largeButton] = buttons;
    this.largeButton.ariaPressed = false;
    return element("div", { className: "map-controls" }, ...buttons);
  }

  listen() {
    const svg = this.svg;
    svg.addEventListener("pointerdown", (event) => {
      if (event.button) return;
      svg.setPointerCapture(event.pointerId);
      this.travelled = this.pointers.size ? Infinity : 0;
      this.pointers.set(event.pointerId, this.spotOf(event));
    });
    svg.addEventListener("pointermove", (event) => this.pointers.has(event.pointerId) && this.drag(event));
    svg.addEventListener("pointercancel", (event) => this.pointers.delete(event.pointerId));
    svg.addEventListener("pointerup", (event) => this.pointers.delete(event.pointerId));
    svg.addEventListener("click", (event) => this.travelled < TAP_PIXELS && this.offer(this.spotOf(event)));
    svg.addEventListener("dblclick", (event) => this.zoomBy(1, this.spotOf(event)));
    svg.addEventListener("wheel", (event) => this.onWheel(event), { passive: false });
    svg.addEventListener("keydown", (event) => this.onKey(event));
    this.figure.addEventListener("keydown", ({ key }) => {
      if (key !== "Escape") return;
      if (this.offered) this.withdraw(true);
      else if (this.isLarge) this.enlarge();
    });
  }

  get isLarge() {
    return this.figure.classList.contains("large");
  }

  // Pixels from the middle of the view.
  spotOf({ clientX, clientY }) {
    const box = this.svg.getBoundingClientRect();
    return [clientX - box.left - box.width / 2, clientY - box.top - box.height / 2];
  }

  pointAt([right, down]) {
    const scale = perDegree(this.view.zoom);
    return { x: shortWay(this.view.x + right / scale), y: this.view.y + down / scale };
  }

  drag(event) {
    const [from, to] = [this.pointers.get(event.pointerId), this.spotOf(event)];
    const apart = (one, other) => Math.hypot(one[0] - other[0], one[1] - other[1]);
    const other = [...this.pointers].find(([id]) => id !== event.pointerId)?.[1];
    if (this.travelled < TAP_PIXELS && apart(from, to) < TAP_PIXELS) return;
    this.travelled = Infinity;
    this.pointers.set(event.pointerId, to);
    this.moveBy((to[0] - from[0]) / this.pointers.size, (to[1] - from[1]) / this.pointers.size);
    if (other && apart(from, other) && apart(to, other)) {
      this.zoomBy(Math.log2(apart(to, other) / apart(from, other)), [(to[0] + other[0]) / 2, (to[1] + other[1]) / 2]);
    }
  }

  // The wheel scrolls a long page past the map, until the map has been touched.
  onWheel(event) {
    const pageScrolls = document.documentElement.scrollHeight > innerHeight;
    if (pageScrolls && !event.ctrlKey && !this.isLarge && !this.figure.contains(document.activeElement)) return;
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 30 : event.ctrlKey ? 3 : 1);
    this.zoomBy(clamp(-pixels / 200, -1, 1), this.spotOf(event));
  }

  onKey(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key in KEY_MOVES) this.moveBy(...KEY_MOVES[event.key]);
    else if (event.key === "+" || event.key === "=") this.zoomBy(1);
    else if (event.key === "-") this.zoomBy(-1);
    else if (event.key === "Enter") this.offer([0, 0]);
    else return;
    event.preventDefault();
  }

  enlarge() {
    this.largeButton.ariaPressed = this.figure.classList.toggle("large");
  }

  resized() {
    [this.width, this.height] = [this.window.clientWidth, this.window.clientHeight];
    if (!this.width || !this.height) return;
    if (this.hasMoved) this.show(this.view);
    else this.goHome();
  }

  goHome() {
    const { x, y, zoom, width, height } = this.home;
    this.show({ x, y, zoom: zoom + Math.log2(Math.min(this.width / width, this.height / height)) }, false);
  }

  moveBy(right, down) {
    const { x, y, zoom } = this.view;
    this.show({ x: x - right / perDegree(zoom), y: y - down / perDegree(zoom), zoom });
  }

  // The place at the given spot stays where it is.
  zoomBy(steps, [right, down] = [0, 0]) {
    const { x, y, zoom: before } = this.view;
    const hasRoute = this.svg.querySelector(".own path");
    const closest = hasRoute ? Math.min(ZOOMS[1], this.home.zoom + MOST_MAGNIFIED) : ZOOMS[1];
    const zoom = clamp(before + steps, Math.min(ZOOMS[0], this.home.zoom), closest);
    const change = 1 / perDegree(before) - 1 / perDegree(zoom);
    this.show({ x: x + right * change, y: y + down * change, zoom });
  }

  show({ x, y, zoom }, hasMoved = true) {
    this.view = { x: shortWay(x), y: clamp(y, -175, 175), zoom };
    this.hasMoved = hasMoved;
    this.homeButton.ariaDisabled = !hasMoved;
    this.withdraw();
    clearTimeout(this.timer);
    this.request?.abort();
    if (this.firstSheet && !hasMoved && !this.isLarge) this.svg.querySelector(".base").replaceWith(this.firstSheet);
    else this.timer = setTimeout(() => this.fetchSheet(), SETTLE_MS);
    this.place();
  }

  // Pixels from the top left corner.
  pixelsOf({ x, y }) {
    const scale = perDegree(this.view.zoom);
    return [this.width / 2 + shortWay(x - this.view.x) * scale, this.height / 2 + (y - this.view.y) * scale];
  }

  place() {
    for (const sheet of this.svg.querySelectorAll(".sheet")) {
      const frame = frameOf(sheet);
      const [width, height] = [frame.width, frame.height].map((side) => side * 2 ** (this.view.zoom - frame.zoom));
      const [x, y] = this.pixelsOf(frame);
      setAttributes(sheet, { x: x - width / 2, y: y - height / 2, width, height });
    }
    for (const { dot, point } of this.marks.values()) {
      const [cx, cy] = this.pixelsOf(point);
      setAttributes(dot, { cx, cy });
    }
    const metresAPixel = (EQUATOR_METRES * Math.cos((toLatitude(this.view.y) * Math.PI) / 180)) / 360 / perDegree(this.view.zoom);
    const most = 80 * metresAPixel;
    const metres = [5, 2, 1].map((factor) => factor * 10 ** Math.floor(Math.log10(most))).find((each) => each <= most);
    this.svg.querySelector(".scale line").setAttribute("x2", metres / metresAPixel);
    this.svg.querySelector(".scale text").textContent = metres < 1000 ? `${metres} m` : `${metres / 1000} km`;
  }

  async fetchSheet() {
    this.request = new AbortController();
    const { x, y, zoom } = this.view;
    const spare = this.hasMoved ? SPARE : 1;
    const [width, height] = [this.width, this.height].map((side) => Math.min(Math.ceil(side * spare), MOST_PIXELS));
    const middle = { latitude: toLatitude(y).toFixed(6), longitude: x.toFixed(6) };
    const query = new URLSearchParams({ ...middle, zoom: Math.max(zoom, 0).toFixed(3), width, height });
    try {
      const reply = await fetch(`map?${query}`, { signal: this.request.signal });
      if (!reply.ok) return;
      const sheet = new DOMParser().parseFromString(await reply.text(), "text/html").querySelector(".sheet");
      this.svg.querySelector(".base").replaceWith(sheet);
      this.place();
      this.uncoverRoute(sheet);
    } catch {
      // The map has moved on, or the network is down. The last sheet stays.
    }
  }

  // The server drew the sheet without knowing the route, so names that the route's own would cover are dropped.
  // So are other stops, in the first view of a route.
  uncoverRoute(sheet) {
    const own = [...this.svg.querySelectorAll(".own text, .own circle")];
    const boxes = own.map((each) => each.getBoundingClientRect());
    const names = new Set(own.map((each) => each.textContent));
    const covered = [...sheet.querySelectorAll("text")].filter((text) => {
      const { left, right, top, bottom } = text.getBoundingClientRect();
      const meets = (box) => left < box.right && box.left < right && top < box.bottom && box.top < bottom;
      return names.has(text.textContent) || boxes.some(meets);
    });
    const distracting = own.length && !this.hasMoved ? sheet.querySelectorAll(".stop, .stop-name") : [];
    for (const each of [...covered, ...distracting]) each.remove();
  }

  mark(name, point) {
    this.marks.get(name)?.dot.remove();
    this.marks.delete(name);
    if (!point) return;
    const dot = shape("circle", { class: { from: "start", to: "goal" }[name] ?? name, r: 7 });
    this.svg.append(dot);
    this.marks.set(name, { dot, point });
    this.place();
  }

  // Offers the stop nearest to the spot, if one is close, and otherwise the spot itself.
  offer(spot) {
    if (this.offered) return this.withdraw();
    let [nearest, stop, at] = [STOP_PIXELS, null, spot];
    for (const dot of this.svg.querySelectorAll(".stop")) {
      const box = dot.getBoundingClientRect();
      const middle = this.spotOf({ clientX: box.left + box.width / 2, clientY: box.top + box.height / 2 });
      const away = Math.hypot(middle[0] - spot[0], middle[1] - spot[1]);
      if (away < nearest) [nearest, stop, at] = [away, dot.dataset, middle];
    }
    const point = this.pointAt(at);
    const place = { name: stop?.name ?? "A point on the map", value: stop?.value ?? positionOf(point) };

    const title = element("b", { dir: "auto" }, place.name);
    const named = stop ? Promise.resolve() : nameOf(point).then((name) => (title.textContent = place.name = name ?? place.name));
    const buttons = Object.entries(this.ends).map(([end, words]) => {
      const onclick = async () => {
        this.withdraw(true);
        this.mark(end, point);
        await named;
        this.choose(end, place);
      };
      return element("button", { type: "button", onclick }, words);
    });
    this.offered = element("div", { className: "map-offer", role: "group", ariaLabel: "The chosen place" }, title, ...buttons);
    this.window.append(this.offered);
    this.mark("tapped", point);
    const [x, y] = this.pixelsOf(point);
    const { style, offsetWidth } = this.offered;
    style.left = `${clamp(x - offsetWidth / 2, 6, this.width - offsetWidth - 6)}px`;
    if (y > OFFER_PIXELS) style.bottom = `${this.height - y + 14}px`;
    else style.top = `${y + 14}px`;
    buttons[0].focus({ preventScroll: true });
  }

  withdraw(keepsFocus = this.offered?.contains(document.activeElement)) {
    this.offered?.remove();
    this.offered = null;
    this.mark("tapped", null);
    if (keepsFocus) this.svg.focus({ preventScroll: true });
  }
}

async function nameOf({ x, y }) {
  try {
    const reply = await fetch(`map/name?latitude=${toLatitude(y).toFixed(5)}&longitude=${x.toFixed(5)}`, { signal: AbortSignal.timeout(3000) });
    return (await reply.json()).name;
  } catch {
    return null;
  }
}
