"use strict";
// Draws the JSON of a Ladder. Text enters the page only as textContent, and
// nothing here needs a content security policy to allow inline styles.
const mapgwLadder = (() => {
  function element(tag, className, text) {
    const e = document.createElement(tag);
    if (className) e.className = className;
    if (text !== undefined) e.textContent = text;
    return e;
  }

  // A node has two columns of the grid, after the one for the time; its line runs between them.
  const lineOf = (node) => 2 * node + 3;

  function arrowButton(arrow) {
    const direction = arrow.from < arrow.to ? "right" : arrow.from > arrow.to ? "left" : "self";
    const button = element("button", "ladder-arrow " + direction, arrow.label);
    button.type = "button";
    button.dataset.layer = arrow.layer || "";
    button.classList.toggle("failure", Boolean(arrow.failure));
    const left = lineOf(Math.min(arrow.from, arrow.to));
    button.style.gridColumn = left + " / " + Math.max(lineOf(Math.max(arrow.from, arrow.to)), left + 1);
    return button;
  }

  // draw returns the ladder as an element. onSelect(arrow) is called on a click,
  // and as the up and down keys move through the arrows.
  function draw(ladder, onSelect) {
    const grid = element("div", "ladder");
    grid.style.gridTemplateColumns = `max-content repeat(${2 * ladder.nodes.length}, minmax(4.2em, 8em))`;
    ladder.nodes.forEach((name, i) => {
      const line = element("div", "ladder-line");
      line.style.gridArea = `2 / ${lineOf(i)} / span ${ladder.arrows.length + 1}`;
      const heading = element("div", "ladder-node", name);
      heading.style.gridArea = `1 / ${lineOf(i) - 1} / auto / span 2`;
      grid.append(line, heading);
    });
    const buttons = ladder.arrows.map((arrow, i) => {
      const time = element("div", "ladder-time", ((arrow.millis - ladder.arrows[0].millis) / 1000).toFixed(3));
      const button = arrowButton(arrow);
      time.style.gridRow = button.style.gridRow = String(i + 2);
      button.title = `${ladder.nodes[arrow.from]} to ${ladder.nodes[arrow.to]}`;
      button.addEventListener("click", () => {
        grid.querySelector("[aria-current]")?.removeAttribute("aria-current");
        button.setAttribute("aria-current", "true");
        onSelect(arrow);
      });
      button.addEventListener("keydown", (event) => {
        const next = buttons[i + { ArrowDown: 1, ArrowUp: -1 }[event.key]];
        if (!next) return;
        event.preventDefault();
        next.focus();
        next.click();
      });
      grid.append(time, button);
      return button;
    });
    return grid;
  }

  const isLeaf = (v) => v === null || typeof v !== "object";
  // The layers below the user part start folded.
  const carriers = new Set(["m3ua", "m2ua", "m2pa", "mtp2", "mtp3", "sua", "portion"]);
  const isFolded = (name, parent) => carriers.has(name) || (name === "sccp" && "tcap" in parent && !("returnCause" in parent.sccp));

  function field(name, value, folded, shown, path) {
    if (isLeaf(value) || Object.values(value).length === 0 || (Array.isArray(value) && value.every(isLeaf))) {
      const row = element("div", name === "error" ? "ladder-field failure" : "ladder-field");
      const text = isLeaf(value) ? (shown[path] ?? String(value)) : Object.values(value).map((item, i) => shown[`${path}[${i}]`] ?? item).join(", ") || "empty";
      row.append(element("span", "ladder-name", name), element("span", "ladder-value", text));
      return row;
    }
    const details = element("details");
    details.open = !folded;
    details.append(element("summary", "", name), tree(value, shown, path));
    return details;
  }

  // tree returns a decoded message, or any part of one, as an element.
  // shown has the readable text of its coded fields, by path.
  function tree(value, shown = {}, path = "") {
    const list = element("div", "ladder-tree");
    for (const [name, inner] of Object.entries(value)) {
      const label = Array.isArray(value) ? `[${name}]` : name;
      list.append(field(label, inner, isFolded(name, value), shown, path + (path && !Array.isArray(value) ? "." : "") + label));
    }
    return list;
  }

  return { draw, tree, element };
})();
