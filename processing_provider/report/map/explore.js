// Pans and zooms the page's maps together, and shows the figures of what is pointed at.
// The page is complete without this. Names only ever reach it through textContent.
"use strict";
(() => {
  const DEEPEST = 250, NODE_REACH = 9, LINE_REACH = 7, DRAG = 4, MOST_ALSO = 6;
  const MIDDLE = [0.5, 0.5];
  // Maps with more characters of paths than this are redrawn only after a pause of so many ms.
  const HEAVY = 150000, PAUSE = 140;
  const all = (root, selector) => [...root.querySelectorAll(selector)];
  const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

  function element(name, ...children) {
    const made = document.createElement(name);
    made.append(...children);
    return made;
  }

  // Each node's vertices as [x, y, x, y, ...], read back from the drawing.
  function shapes(svg, kind) {
    const found = new Map();
    for (const path of all(svg, `.${kind} [data-nodes]`)) {
      const subpaths = path.getAttribute("d").split("M").slice(1);
      path.dataset.nodes.split(" ").forEach((node, index) => {
        const xy = subpaths[index].match(/-?\d+/g).map(Number);
        for (let i = 2; i < xy.length; i++) xy[i] += xy[i - 2];
        found.set(Number(node), xy);
      });
    }
    return found;
  }

  function squaredGap(xy, x, y) {
    let least = Infinity;
    for (let i = 2; i < xy.length; i += 2) {
      const dx = xy[i] - xy[i - 2], dy = xy[i + 1] - xy[i - 1];
      const px = x - xy[i - 2], py = y - xy[i - 1];
      const share = clamp((px * dx + py * dy) / (dx * dx + dy * dy || 1), 0, 1);
      least = Math.min(least, (px - share * dx) ** 2 + (py - share * dy) ** 2);
    }
    return least;
  }

  // The point so far along a line, as a share of its length.
  function along(xy, share) {
    const steps = [];
    for (let i = 2; i < xy.length; i += 2) steps.push(Math.hypot(xy[i] - xy[i - 2], xy[i + 1] - xy[i - 1]));
    let left = share * steps.reduce((a, b) => a + b), i = 0;
    while (i < steps.length - 1 && left > steps[i]) left -= steps[i++];
    return [0, 1].map((k) => xy[2 * i + k] + ((xy[2 * i + 2 + k] - xy[2 * i + k]) * left) / (steps[i] || 1));
  }

  // Of several equally near, the last drawn.
  function nearest(candidates, x, y, reach) {
    let best, least = reach * reach;
    candidates.forEach((xy, node) => {
      const gap = squaredGap(xy, x, y);
      if (gap <= least) [best, least] = [node, gap];
    });
    return best;
  }

  // What the maps show: the top left corner in the drawing's units, and the zoom.
  class View {
    constructor(svg) {
      const { width, height } = svg.viewBox.baseVal;
      Object.assign(this, { width, height, x: 0, y: 0, zoom: 1, maps: [] });
      const lengths = all(document, ".window path").map((path) => path.getAttribute("d").length);
      this.isHeavy = lengths.reduce((a, b) => a + b, 0) > HEAVY;
    }

    get box() {
      return `${this.x} ${this.y} ${this.width / this.zoom} ${this.height / this.zoom}`;
    }

    // A place is a share of the map's width and height.
    toDrawing([u, v]) {
      return [this.x + (u * this.width) / this.zoom, this.y + (v * this.height) / this.zoom];
    }

    toPlace([x, y]) {
      return [((x - this.x) * this.zoom) / this.width, ((y - this.y) * this.zoom) / this.height];
    }

    put([x, y], [u, v], zoom) {
      this.zoom = clamp(zoom, 1, DEEPEST);
      const width = this.width / this.zoom, height = this.height / this.zoom;
      this.x = clamp(x - u * width, 0, this.width - width);
      this.y = clamp(y - v * height, 0, this.height - height);
      this.maps.forEach((map) => map.clear());
      this.maps.forEach((map) => map.slide());
      clearTimeout(this.timer);
      const redraw = () => this.maps.forEach((map) => map.redraw());
      if (this.isHeavy) this.timer = setTimeout(redraw, PAUSE);
      else redraw();
    }

    move(from, to, factor) {
      this.put(this.toDrawing(from), to, this.zoom * factor);
    }
  }

  class NetworkMap {
    constructor(frame, view) {
      const part = (selector) => frame.querySelector(selector);
      Object.assign(this, { frame, view, window: part(".window"), svg: part("svg") });
      Object.assign(this, { tip: part(".tip"), scale: part(".scale"), drawn: { x: 0, y: 0, zoom: 1 } });
      this.data = JSON.parse(frame.nextElementSibling.textContent);
      this.shapes = { lines: shapes(this.svg, "lines"), nodes: shapes(this.svg, "nodes") };
      this.sizes = ["stroke-width", "stroke-dasharray", "font-size"].flatMap((name) =>
        all(this.svg, `[${name}]`).map((owner) => [owner, name, owner.getAttribute(name).split(" ")]));
      // Highlights have a layer of their own, so that pointing never repaints the network.
      this.marks = this.svg.cloneNode(false);
      this.marks.setAttribute("class", "marks");
      this.marks.setAttribute("aria-hidden", "true");
      this.svg.after(this.marks);
      frame.classList.add("live");
      frame.classList.toggle("heavy", view.isHeavy);
      frame.tabIndex = 0;
    }

    // Moves the picture as it was last drawn, which is quick however much is on it.
    slide() {
      const { zoom, box } = this.view, [u, v] = this.view.toPlace([this.drawn.x, this.drawn.y]);
      this.svg.style.transform = `translate(${100 * u}%, ${100 * v}%) scale(${zoom / this.drawn.zoom})`;
      this.marks.setAttribute("viewBox", box);
      this.frame.classList.toggle("zoomed", zoom > 1);
      this.showScale();
    }

    redraw() {
      const { x, y, zoom, box } = this.view, before = this.drawn.zoom;
      this.drawn = { x, y, zoom };
      this.svg.setAttribute("viewBox", box);
      this.svg.style.transform = "";
      if (zoom === before) return;
      for (const [owner, name, values] of this.sizes) {
        // Symbols that were thinned for a crowded map grow back as it opens up.
        const { thinning = 1, least = 0 } = owner.dataset;
        const factor = Math.min(1 / thinning, Math.sqrt(zoom)) / zoom;
        owner.setAttribute(name, values.map((value) => Math.max(value * factor, least)).join(" "));
      }
    }

    showScale() {
      const across = this.scale.dataset.across / this.view.zoom;
      const power = 10 ** Math.floor(Math.log10(across / 5));
      const length = Number((power * [5, 2, 1].find((n) => n * power <= across / 4.99)).toPrecision(1));
      this.scale.textContent = length >= 1000 ? `${length / 1000} km` : `${length} m`;
      this.scale.style.width = `${(100 * length) / across}%`;
    }

    placeOf(event) {
      const box = this.window.getBoundingClientRect();
      return [(event.clientX - box.left) / box.width, (event.clientY - box.top) / box.height];
    }

    get pixel() {
      return this.view.width / this.view.zoom / this.window.getBoundingClientRect().width;
    }

    clear() {
      this.tip.hidden = true;
      this.marks.replaceChildren();
    }

    pointAt(place, slack = 1) {
      this.clear();
      const [x, y] = this.view.toDrawing(place);
      for (const [kind, reach] of [["nodes", NODE_REACH], ["lines", LINE_REACH]]) {
        const node = nearest(this.shapes[kind], x, y, reach * slack * this.pixel);
        if (node in this.data[kind].rows) return this.describe(kind, node, place);
      }
    }

    goTo(node) {
      const xy = this.shapes.nodes.get(node);
      const zoom = Math.max(this.view.zoom, Math.sqrt(this.shapes.nodes.size) / 5, 2);
      this.view.put(xy, MIDDLE, zoom);
      if (node in this.data.nodes.rows) this.describe("nodes", node, this.view.toPlace(xy));
    }

    goAlong(node, share) {
      const xy = along(this.shapes.lines.get(node), share);
      this.view.put(xy, MIDDLE, Math.max(this.view.zoom, Math.sqrt(this.shapes.nodes.size) / 3, 4));
      if (node in this.data.lines.rows) this.describe("lines", node, this.view.toPlace(xy));
      this.mark([[...xy, xy[0] + 1, xy[1]]], 30);
    }

    // A whole name if there is one, or else the first that holds the text.
    find(text) {
      const named = Object.entries(this.data.nodes.rows)
        .map(([node, row]) => [Number(node), row[0].toLowerCase()])
        .filter(([node]) => node < this.data.named && this.shapes.nodes.has(node));
      const wanted = text.trim().toLowerCase();
      const match = named.find(([, name]) => name === wanted) || named.find(([, name]) => name.includes(wanted));
      if (match) this.goTo(match[0]);
      return Boolean(match);
    }

    describe(kind, node, [u, v]) {
      const { columns, rows } = this.data[kind], [title, ...cells] = rows[node];
      const pairs = columns.map(([label, unit], i) => [label, cells[i] && `${cells[i]} ${unit}`.trim()]);
      if (kind === "nodes") pairs.push([this.data.also, this.sharing(node)]);
      this.tip.replaceChildren(
        element("b", title),
        ...pairs.filter(([, text]) => text).map((pair) => element("div", ...pair.map((text) => element("span", text)))));
      this.tip.hidden = false;
      const { clientWidth: width, clientHeight: height } = this.frame;
      const left = u > 0.55 ? u * width - this.tip.offsetWidth - 16 : u * width + 16;
      this.tip.style.left = `${Math.max(left, 0)}px`;
      this.tip.style.top = `${Math.max(Math.min(v * height + 16, height - this.tip.offsetHeight - 4), 0)}px`;
      this.highlight(kind, node);
    }

    // The names of the others on the same spot, which cannot be pointed at.
    sharing(node) {
      const [x, y] = this.shapes.nodes.get(node), { rows } = this.data.nodes, names = [];
      this.shapes.nodes.forEach((xy, other) => {
        if (xy[0] === x && xy[1] === y && other !== node && other in rows) names.push(rows[other][0]);
      });
      return names.slice(0, MOST_ALSO).join(", ") + (names.length > MOST_ALSO ? ", …" : "");
    }

    // A line by itself, and a node with its way to the sink.
    highlight(kind, node) {
      const way = [];
      for (let at = node; at >= 0; at = kind === "nodes" ? this.data.parent[at] : -1) {
        if (this.shapes.lines.has(at)) way.push(this.shapes.lines.get(at));
      }
      this.mark(way, 11);
      if (kind === "nodes") this.mark([this.shapes.nodes.get(node)], 24);
    }

    mark(lines, pixels) {
      const path = document.createElementNS(this.svg.namespaceURI, "path");
      path.setAttribute("d", lines.map((xy) => `M${xy.join(" ")}`).join(""));
      path.setAttribute("stroke", "#ff5fa266");
      path.setAttribute("stroke-width", pixels * this.pixel);
      this.marks.append(path);
    }
  }

  // One pointer drags, and two pinch.
  function followPointers(map) {
    const { window: pane, view } = map, held = new Map();
    let travelled = 0;
    const grip = () => {
      const [a, b = a] = held.values();
      const middle = { clientX: (a.clientX + b.clientX) / 2, clientY: (a.clientY + b.clientY) / 2 };
      return [map.placeOf(middle), Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY) || 1];
    };
    pane.addEventListener("pointerdown", (event) => {
      if (event.button) return;
      pane.setPointerCapture(event.pointerId);
      held.set(event.pointerId, event);
      travelled = 0;
    });
    pane.addEventListener("pointermove", (event) => {
      const last = held.get(event.pointerId);
      if (!last) return map.pointAt(map.placeOf(event));
      const [from, before] = grip();
      held.set(event.pointerId, event);
      const [to, after] = grip();
      travelled += Math.hypot(event.clientX - last.clientX, event.clientY - last.clientY);
      view.move(from, to, after / before);
    });
    pane.addEventListener("pointerup", (event) => {
      held.delete(event.pointerId);
      if (travelled < DRAG) map.pointAt(map.placeOf(event), event.pointerType === "touch" ? 2 : 1);
    });
    pane.addEventListener("pointercancel", (event) => held.delete(event.pointerId));
    pane.addEventListener("pointerleave", (event) => event.pointerType === "touch" || map.clear());
    pane.addEventListener("dblclick", (event) => view.move(map.placeOf(event), map.placeOf(event), 2));
    pane.addEventListener("wheel", (event) => {
      // With nothing left to zoom out of, the wheel scrolls the page as usual.
      if (view.zoom === 1 && event.deltaY >= 0) return;
      event.preventDefault();
      const turn = clamp(event.deltaY * (event.deltaMode ? 30 : 1), -300, 300);
      view.move(map.placeOf(event), map.placeOf(event), 2 ** (-turn / 200));
    }, { passive: false });
  }

  function followKeys(map) {
    const { frame, view } = map;
    const keys = {
      ArrowLeft: [[0.4, 0.5], 1], ArrowRight: [[0.6, 0.5], 1],
      ArrowUp: [[0.5, 0.4], 1], ArrowDown: [[0.5, 0.6], 1],
      "+": [MIDDLE, 2], "=": [MIDDLE, 2], "-": [MIDDLE, 0.5], 0: [MIDDLE, 0],
    };
    frame.addEventListener("keydown", (event) => {
      if (event.target !== frame || event.ctrlKey || event.metaKey || !(event.key in keys)) return;
      const [from, factor] = keys[event.key];
      if (view.zoom > 1 || factor > 1) event.preventDefault();
      view.move(from, MIDDLE, factor);
    });
  }

  function followControls(map) {
    for (const button of all(document, "[data-zoom]")) {
      button.addEventListener("click", () => map.view.move(MIDDLE, MIDDLE, Number(button.dataset.zoom)));
    }
    const input = document.querySelector(".tools input");
    input.addEventListener("input", () => {
      input.setAttribute("aria-invalid", Boolean(input.value.trim()) && !map.find(input.value));
    });
    const choice = document.querySelector(".tools select");
    if (choice) {
      choice.addEventListener("change", () => {
        for (const path of all(document, "[data-case]")) {
          path.classList.toggle("later", Number(path.dataset.case) > Number(choice.value));
        }
      });
    }
    for (const name of all(document, "[data-node]")) {
      const go = () => {
        map.frame.scrollIntoView({ block: "center" });
        const { node, share } = name.dataset;
        if (share) map.goAlong(Number(node), Number(share));
        else map.goTo(Number(node));
      };
      name.setAttribute("role", "button");
      name.tabIndex = 0;
      name.addEventListener("click", go);
      name.addEventListener("keydown", (event) => event.key === "Enter" && go());
    }
    for (const control of all(document, ".tools, .hint")) control.hidden = false;
  }

  const frames = all(document, ".frame");
  if (!frames.length) return;
  const view = new View(frames[0].querySelector("svg"));
  view.maps = frames.map((frame) => new NetworkMap(frame, view));
  view.maps.forEach(followPointers);
  view.maps.forEach(followKeys);
  followControls(view.maps[0]);
})();
