"use strict";

const all = (selector, within = document) => [...within.querySelectorAll(selector)];

// A step lists only what has changed, so the state at a time is that of all steps up to it.
for (const run of all(".run")) {
  const [list, slider, play] = [".steps", "input", ".play"].map((selector) => run.querySelector(selector));
  const [steps, variables, agent] = [all(".steps li", run), all(".variables span", run), run.querySelector(".agent > g")];
  let timer = null;
  const show = (time) => {
    slider.value = time;
    const now = steps[slider.valueAsNumber];
    for (const step of steps.slice(0, slider.valueAsNumber + 1)) {
      variables.forEach((variable) => variable.classList.remove("changed"));
      for (const [position, value] of JSON.parse(step.dataset.set ?? "[]").filter(([at]) => at < variables.length)) {
        variables[position].lastChild.textContent = value;
        variables[position].classList.toggle("changed", step !== steps[0]);
      }
      const memory = step.querySelector(".shift > *");
      if (memory) run.querySelector(".now").replaceChildren(memory.cloneNode(true));
    }
    steps.forEach((step) => step.classList.toggle("current", step === now));
    agent?.setAttribute("transform", `translate(${now.dataset.cell})`);
    list.scrollTop = now.offsetTop - list.clientHeight / 2;
  };
  const pause = () => {
    clearInterval(timer);
    [timer, play.textContent] = [null, "Play"];
  };
  const go = (time) => {
    pause();
    show(time);
  };
  play.addEventListener("click", () => {
    if (timer !== null) return pause();
    if (slider.value === slider.max) show(0);
    play.textContent = "Pause";
    timer = setInterval(() => (slider.value === slider.max ? pause() : show(slider.valueAsNumber + 1)), 300);
  });
  all("[data-by]", run).forEach((button) => (button.onclick = () => go(slider.valueAsNumber + Number(button.dataset.by))));
  steps.forEach((step, time) => (step.onclick = () => go(time)));
  slider.addEventListener("input", () => go(slider.valueAsNumber));
  show(0);
}

// Marks stay large enough to see, however small the cells are.
const sizePins = () => {
  for (const map of all(".map")) map.style.setProperty("--pin", Math.max(1, 22 / (map.getScreenCTM()?.a || 22)));
};
addEventListener("resize", sizePins);
sizePins();

// The maps of all memories zoom and move together.
if (document.getElementById("zoom")) {
  const maps = all(".view .map");
  const { width, height } = maps[0].viewBox.baseVal;
  const [size, centre] = [[width, height], [width / 2, height / 2]];
  let zoom = 1;
  const look = (factor, shift = [0, 0]) => {
    zoom = Math.min(Math.max(zoom * factor, 1), Math.max(width, height) / 6);
    const extent = size.map((side) => Math.min(side, Math.max(side / zoom, 6)));
    const corner = size.map((side, axis) => Math.min(Math.max(centre[axis] + shift[axis] - extent[axis] / 2, 0), side - extent[axis]));
    corner.forEach((at, axis) => (centre[axis] = at + extent[axis] / 2));
    for (const map of maps) {
      map.setAttribute("viewBox", [...corner, ...extent].join(" "));
      map.classList.toggle("zoomed", zoom > 1);
    }
    sizePins();
  };
  all("#zoom button").forEach((button) => (button.onclick = () => look(Number(button.dataset.factor))));
  for (const map of maps) {
    const cellAt = (event) => new DOMPoint(event.clientX, event.clientY).matrixTransform(map.getScreenCTM().inverse());
    let held = null;
    map.onpointerdown = (event) => {
      held = cellAt(event);
      map.setPointerCapture(event.pointerId);
    };
    map.onpointermove = (event) => held && look(1, [held.x - cellAt(event).x, held.y - cellAt(event).y]);
    map.onpointerup = map.onpointercancel = () => (held = null);
    map.ondblclick = (event) => look(2, [cellAt(event).x - centre[0], cellAt(event).y - centre[1]]);
  }
}

// A row stays if it has every word. A word with `=` has to match whole, so that x=1 misses x=10.
const search = document.getElementById("search");
if (search) {
  const split = (text) => text.toLowerCase().split(/[\s,()]+/).filter(Boolean);
  const rows = [...document.querySelectorAll("#rules tbody tr")].map((row) => {
    return [row, [...row.cells].flatMap((cell) => split(cell.textContent))];
  });
  search.addEventListener("input", () => {
    const wanted = split(search.value);
    const matches = (word, part) => (/=./.test(part) ? word === part : word.includes(part));
    for (const [row, words] of rows) {
      row.hidden = !wanted.every((part) => words.some((word) => matches(word, part)));
    }
    document.getElementById("found").textContent = `${rows.filter(([row]) => !row.hidden).length} of ${rows.length}`;
  });
}
