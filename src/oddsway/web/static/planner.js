// The page works without this script. It adds suggestions, the traveller's position, their settings and recent
// journeys, refreshing, and a map that moves.

const RECENT_KEY = "oddsway.recent";
const SETTINGS_KEY = "oddsway.settings";
const MOST_RECENT = 5;
const TYPING_PAUSE_MS = 120;
const REFRESH_TIMEOUT_MS = 40000;
const HERE = "Where I am";
const POINT = /^\s*-?[\d.]+\s*,\s*-?[\d.]+\s*$/;

const byId = (id) => document.getElementById(id);
const form = byId("ask");
const fields = {};
let liveMap;

// A field for a place. It shows a name, and remembers the id or position that the name stands for.
class PlaceField {
  constructor(input) {
    this.input = input;
    this.set({ name: input.dataset.name, value: input.defaultValue });
    this.list = element("ul", { id: `${input.id}-suggestions`, className: "suggestions", hidden: true });
    setAttributes(this.list, { role: "listbox", "aria-label": "Suggested places" });
    setAttributes(input, { role: "combobox", "aria-autocomplete": "list", "aria-controls": this.list.id });
    input.after(this.list);
    this.show([]);
    input.addEventListener("input", () => this.suggestSoon());
    input.addEventListener("keydown", (event) => this.onKey(event));
    input.addEventListener("blur", () => this.close());
    this.list.addEventListener("mousedown", (event) => event.preventDefault()); // keeps the focus in the field
  }

  get() {
    const typed = this.input.value;
    return typed === this.chosen.name ? this.chosen : { name: typed, value: typed };
  }

  set(place) {
    this.chosen = place;
    this.input.value = place.name;
  }

  suggestSoon() {
    this.stopAsking();
    this.highlight(-1);
    const text = this.input.value.trim();
    if (!text || POINT.test(text)) return this.show([]);
    this.timer = setTimeout(async () => {
      this.request = new AbortController();
      try {
        const reply = await fetch(`api/suggestions?q=${encodeURIComponent(text)}`, { signal: this.request.signal });
        this.show(reply.ok ? (await reply.json()).suggestions : []);
      } catch {
        // Typing has moved on, or the network is down. The form works without suggestions.
      }
    }, TYPING_PAUSE_MS);
  }

  stopAsking() {
    clearTimeout(this.timer);
    this.request?.abort();
  }

  close() {
    this.stopAsking();
    this.show([]);
  }

  show(places) {
    this.places = places;
    const options = places.map((place, index) => {
      const option = element("li", { id: `${this.list.id}-${index}`, onclick: () => this.pick(index) });
      option.setAttribute("role", "option");
      option.append(element("span", { dir: "auto" }, place.name), " ", element("small", {}, place.lines));
      return option;
    });
    this.list.replaceChildren(...options);
    this.list.hidden = !places.length;
    this.input.setAttribute("aria-expanded", places.length > 0);
    this.highlight(-1);
  }

  highlight(active) {
    this.active = active;
    [...this.list.children].forEach((option, index) => option.setAttribute("aria-selected", index === active));
    if (active < 0) return this.input.removeAttribute("aria-activedescendant");
    this.input.setAttribute("aria-activedescendant", this.list.children[active].id);
    this.list.children[active].scrollIntoView({ block: "nearest" });
  }

  pick(index) {
    this.set(this.places[index]);
    this.close();
  }

  onKey(event) {
    const count = this.places.length;
    if (!count || event.isComposing) return;
    if (event.key === "ArrowDown") this.highlight((this.active + 1) % count);
    else if (event.key === "ArrowUp") this.highlight((Math.max(this.active, 0) + count - 1) % count);
    else if (event.key === "Enter" && this.active >= 0) this.pick(this.active);
    else if (event.key === "Escape") this.close();
    else return;
    event.preventDefault();
  }
}

function addressOf(pairs) {
  const query = new URLSearchParams(pairs.filter(([, value]) => value.trim()));
  if (!query.has("arrive_by") || query.has("aboard")) {
    query.delete("confidence");
    query.delete("late_cost");
  }
  return `?${query}`;
}

function setUpForm() {
  for (const input of form.querySelectorAll(".place input")) fields[input.name] = new PlaceField(input);

  form.addEventListener("submit", (event) => {
    event.preventDefault();
    const pairs = [...new FormData(form)].map(([name, value]) => [name, fields[name]?.get().value ?? value]);
    location.assign(addressOf(pairs));
  });
  byId("arrive_by").addEventListener("input", ({ target }) => {
    byId("depart").placeholder = target.value ? "any time" : "now";
  });
  offer(byId("swap"), () => {
    const origin = fields.from.get();
    fields.from.set(fields.to.get());
    fields.to.set(origin);
  });
  // Browsers give a position only to a page on https or on the same machine.
  if (isSecureContext && navigator.geolocation) offer(byId("locate"), () => locate(fields.from));
}

function offer(button, action) {
  if (button) Object.assign(button, { hidden: false, onclick: action });
}

function locate(field) {
  const status = byId("form-status");
  status.textContent = "Finding where you are…";
  navigator.geolocation.getCurrentPosition(
    ({ coords }) => {
      field.set({ name: HERE, value: `${coords.latitude.toFixed(5)},${coords.longitude.toFixed(5)}` });
      status.textContent = "";
    },
    () => (status.textContent = "Your browser did not give your position. Type a place instead."),
    { enableHighAccuracy: true, timeout: 15000, maximumAge: 30000 },
  );
}

// The chosen settings, as pairs of a query.
function settings() {
  const controls = [...byId("settings").querySelectorAll("select, input:checked")];
  return controls.map(({ name, value }) => [name, value]);
}

// A setting is remembered when it is changed in the form, and never from an address, which may be someone else's.
function setUpSettings() {
  const controls = [...byId("settings").querySelectorAll("select, input")];
  const keyOf = (control) => (control.options ? control.name : `${control.name}=${control.value}`);
  const read = () => ({ ...JSON.parse(localStorage.getItem(SETTINGS_KEY)) });
  function showInUse() {
    const ticked = controls.filter((control) => control.checked);
    const words = ticked.map(({ name, value }) => (name === "modes" ? value : name));
    byId("settings-in-use").textContent = words.length ? `(${words.join(", ")})` : "";
  }

  byId("settings").addEventListener("change", ({ target }) => {
    showInUse();
    try {
      const changed = { [keyOf(target)]: target.options ? target.value : target.checked };
      localStorage.setItem(SETTINGS_KEY, JSON.stringify({ ...read(), ...changed }));
    } catch {
      // Storage is turned off.
    }
  });
  const asked = () => addressOf([...new FormData(form)]);
  const before = asked();
  try {
    const remembered = "hasSettings" in form.dataset ? {} : read();
    for (const control of controls) {
      const value = remembered[keyOf(control)];
      if (!control.options) control.checked ||= value === true;
      else if ([...control.options].some((option) => option.value === value)) control.value = value;
    }
  } catch {
    // Storage is turned off, or holds something else.
  }
  showInUse();
  if (byId("result") && asked() !== before) {
    const again = element("button", { className: "quiet", onclick: () => form.requestSubmit() }, "Plan with them");
    announce("This plan was made without your settings.", again);
  }
}

// A tap on the map fills an end. Under an answer it asks again at once; on the first page there may be a time to add.
function setUpMap() {
  const figure = document.querySelector(".map");
  if (!figure || figure === liveMap?.figure) return;
  const ends = fields.from ? { from: "From here", to: "To here" } : { to: "To here" };
  liveMap = new LiveMap(figure, ends, (end, place) => {
    fields[end].set(place);
    const isComplete = Object.values(fields).every((field) => field.get().value);
    if (isComplete && byId("result")) return form.requestSubmit();
    byId("form-status").textContent = `${end === "from" ? "From" : "To"} is now ${place.name}.`;
    if (!isComplete) return;
    if (liveMap.isLarge) liveMap.enlarge();
    form.querySelector(".primary").focus();
  });
}

// Recent journeys are kept in this browser only, without their date, so that each asks about today.
function setUpRecent() {
  let journeys;
  try {
    journeys = JSON.parse(localStorage.getItem(RECENT_KEY) ?? "[]").filter((each) => each.from && each.to);
    const asked = new URLSearchParams(location.search);
    if (byId("result") && asked.get("from") && !asked.has("cancelled")) {
      const { from, to } = byId("result").dataset;
      const journey = { title: `${from} → ${to}`, from: asked.get("from"), to: asked.get("to") };
      const deadline = asked.get("arrive_by")?.match(/^[\d:.]+$/)?.[0];
      if (deadline) journey.arrive_by = deadline;
      journeys = journeys.filter((each) => each.from !== journey.from || each.to !== journey.to);
      localStorage.setItem(RECENT_KEY, JSON.stringify([journey, ...journeys].slice(0, MOST_RECENT)));
    }
  } catch {
    return; // storage is turned off, or holds something else
  }
  const section = byId("recent");
  for (const { title, ...query } of journeys) {
    const when = element("small", {}, query.arrive_by ? `arrive by ${query.arrive_by}` : "leave now");
    const link = element("a", {}, title, " ", when);
    const point = () => (link.href = addressOf([...Object.entries(query), ...settings()]));
    point();
    byId("settings").addEventListener("change", point);
    section.querySelector("ul").append(element("li", {}, link));
  }
  section.hidden = !journeys.length;
  byId("forget").onclick = () => {
    localStorage.removeItem(RECENT_KEY);
    section.hidden = true;
    byId("to").focus();
  };
}

// Sentences on how one plan's summary differs from the one before.
function differences(before, after) {
  const found = [];
  const rideOn = (plan, run) => plan.rides.find((ride) => ride.run === run);
  for (const ride of before.rides) {
    const now = rideOn(after, ride.run);
    if (!now) {
      const fate = after.cancelled.includes(ride.run) ? "is cancelled" : "is no longer in your plan";
      found.push(`The ${ride.departs} ${ride.line} ${fate}.`);
    } else if (now.departs.startsWith("~")) {
      continue; // an estimate, which moves with the clock
    } else if (now.from === ride.from && now.departs !== ride.departs) {
      found.push(`${now.line} now leaves ${now.from} at ${now.departs}, not ${ride.departs}.`);
    } else if (now.to !== ride.to) {
      found.push(`Get off ${now.line} at ${now.to}, not ${ride.to}.`);
    } else if (now.arrives !== ride.arrives) {
      found.push(`${now.line} now reaches ${now.to} at ${now.arrives}, not ${ride.arrives}.`);
    }
  }
  for (const ride of after.rides) {
    if (!rideOn(before, ride.run)) found.push(`Take the ${ride.departs} ${ride.line} from ${ride.from}.`);
  }
  for (const alert of after.alerts) {
    if (!before.alerts.includes(alert)) found.push(`Alert: ${alert}`);
  }
  const [was, is] = [before, after].map((plan) => plan.figures[1]?.[1]);
  if (!is || !was) {
    if (is !== was) found.push(after.sentence);
  } else if (is !== was && is.endsWith("%")) {
    found.push(`Your chance is now ${is}; it was ${was}.`);
  } else if (is !== was && found.length) {
    found.push(`Expect to arrive at ${is}; it was ${was}.`);
  }
  return found;
}

function announce(text, ...buttons) {
  const news = byId("news");
  if (news.querySelector("span")?.textContent === text) return;
  const dismiss = element("button", { className: "quiet", onclick: () => news.replaceChildren() }, "OK");
  news.replaceChildren(element("p", {}, element("span", {}, text), ...buttons, dismiss));
}

// Whatever was unfolded stays unfolded, the focus stays on the same control, and a map of the same way stays as it is.
function replaceResult(fresh) {
  const result = byId("result");
  const controls = (root) => [...root.querySelectorAll("a[href], summary")];
  const focused = controls(result).indexOf(document.activeElement);
  const unfolded = [...result.querySelectorAll("details[open]")].map((details) => details.id);
  for (const details of fresh.querySelectorAll("details")) details.open = unfolded.includes(details.id);
  for (const [index, part] of [...fresh.children].entries()) {
    const shown = result.children[index];
    const isSameMap = liveMap && part.querySelector(".own")?.outerHTML === liveMap.drawn;
    if (!isSameMap && !part.isEqualNode(shown)) shown.replaceWith(part);
  }
  setUpMap();
  result.dataset.summary = fresh.dataset.summary;
  controls(result)[focused]?.focus({ preventScroll: true });
}

function setUpRefresh(seconds) {
  let timer;
  let refreshing = false;
  let failed = false;

  async function refresh() {
    clearTimeout(timer);
    if (document.hidden || refreshing) return;
    refreshing = true;
    try {
      const reply = await fetch(byId("result").dataset.address, { signal: AbortSignal.timeout(REFRESH_TIMEOUT_MS) });
      if (reply.status >= 500) throw new Error("busy, or down behind its proxy");
      const page = new DOMParser().parseFromString(await reply.text(), "text/html");
      const fresh = page.getElementById("result");
      if (fresh) {
        const changes = differences(...[byId("result"), fresh].map((each) => JSON.parse(each.dataset.summary)));
        replaceResult(fresh);
        document.title = page.title;
        if (changes.length) announce(changes.join(" "));
        else if (failed) byId("news").replaceChildren();
      } else if (!failed) {
        announce(`This plan is no longer being updated. ${page.getElementById("problem-text")?.textContent ?? ""}`);
      }
      failed = !fresh;
    } catch {
      if (!failed) announce("The planner cannot be reached, so this plan may be out of date.");
      failed = true;
    }
    refreshing = false;
    timer = setTimeout(refresh, seconds * 1000);
  }

  timer = setTimeout(refresh, seconds * 1000);
  document.addEventListener("visibilitychange", refresh);
}

setUpForm();
setUpSettings();
setUpMap();
setUpRecent();
const refreshSeconds = Number(byId("result")?.dataset.refresh);
if (refreshSeconds) setUpRefresh(refreshSeconds);
