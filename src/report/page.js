"use strict";

// The sample run: each step is [row, column, view, caption].
const player = document.getElementById("player");
if (player) {
  const steps = JSON.parse(player.dataset.steps);
  const size = Number(player.dataset.cell);
  const button = document.getElementById("play");
  const slider = document.getElementById("time");
  let timer = null;

  const show = () => {
    const [row, column, memory, caption] = steps[slider.valueAsNumber];
    for (const view of document.querySelectorAll(".view")) {
      view.classList.toggle("current", Number(view.dataset.memory) === memory);
      const agent = view.querySelector(".agent");
      agent.setAttribute("cx", (column + 0.5) * size);
      agent.setAttribute("cy", (row + 0.5) * size);
    }
    document.getElementById("caption").textContent = caption;
  };
  const pause = () => {
    clearInterval(timer);
    timer = null;
    button.textContent = "Play";
  };
  const advance = () => {
    slider.stepUp();
    show();
    if (slider.value === slider.max) pause();
  };
  button.addEventListener("click", () => {
    if (timer !== null) return pause();
    if (slider.value === slider.max) slider.value = 0;
    button.textContent = "Pause";
    timer = setInterval(advance, 200);
    show();
  });
  slider.addEventListener("input", () => {
    pause();
    show();
  });
  show();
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
