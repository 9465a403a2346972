// The page of "mapgw decode --html": a list of calls, a ladder and a message.
(() => {
  const maxListed = 500;
  const byId = (id) => document.getElementById(id);
  // A call stays text until it is listed, so that a large capture opens quickly.
  const calls = Array.from(document.querySelectorAll("script.call"), (s) => s.textContent);

  function showMessage(arrow) {
    byId("label").textContent = arrow.label;
    byId("message").replaceChildren(mapgwLadder.tree(arrow.message || {}, arrow.shown));
  }

  function entry(text) {
    const call = JSON.parse(text);
    const button = mapgwLadder.element("button", call.arrows.some((a) => a.failure) ? "failure" : "", call.title);
    button.addEventListener("click", () => {
      byId("calls").querySelector("[aria-current]")?.removeAttribute("aria-current");
      button.setAttribute("aria-current", "true");
      byId("title").textContent = call.title;
      byId("ladder").replaceChildren(mapgwLadder.draw(call, showMessage));
      byId("ladder").querySelector("button")?.click();
    });
    return button;
  }

  function list() {
    const words = byId("search").value.toLowerCase().split(/[\s+]+/).filter(Boolean);
    const found = calls.filter((text) => words.every((word) => text.toLowerCase().includes(word)));
    byId("count").textContent =
      `${found.length} of ${calls.length} calls and dialogues` + (found.length > maxListed ? `; the first ${maxListed} are listed` : "");
    for (const id of ["title", "ladder", "label", "message"]) byId(id).replaceChildren();
    byId("calls").replaceChildren(...found.slice(0, maxListed).map(entry));
    byId("calls").firstChild?.click();
  }

  byId("name").textContent = document.title;
  byId("search").addEventListener("input", list);
  list();
})();
