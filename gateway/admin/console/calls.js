// The live calls: a list, the chosen one's ladder, and the chosen message.
import { byId, element, get, on, request } from "./page.js";

const latest = 0, none = -1;
let wanted = latest;
// What is on the page, so that a poll redraws only what has changed.
let listed = "", drawn = { id: none, length: 0 }, chosenArrow = 0;
let lastRequest = 0;

function choose(id) {
  wanted = id;
  byId("follow").setAttribute("aria-pressed", String(id === latest));
}

function draw(ladder, id) {
  if (id !== drawn.id || id === none) chosenArrow = 0;
  drawn = { id, length: ladder.arrows.length };
  byId("title").textContent = ladder.title;
  for (const part of ["ladder", "label", "message"]) byId(part).replaceChildren();
  if (ladder.arrows.length === 0) return;
  byId("ladder").append(mapgwLadder.draw(ladder, (arrow) => {
    chosenArrow = ladder.arrows.indexOf(arrow);
    byId("label").textContent = arrow.label;
    byId("message").replaceChildren(mapgwLadder.tree(arrow.message || {}, arrow.shown));
  }));
  byId("ladder").querySelectorAll("button")[chosenArrow]?.click();
}

function entry(call, shown) {
  const button = element("button", call.failure ? "failure" : "");
  button.toggleAttribute("aria-current", call.id === shown);
  button.append(element("span", "", call.what), element("small", "", `${new Date(call.began).toLocaleTimeString("en-GB")}  ${call.state}`));
  on(button, "click", () => (choose(call.id), load()));
  return button;
}

export async function load() {
  const search = byId("search").value.trim(), mine = ++lastRequest;
  const answer = await get("console/calls", { search, show: wanted });
  if (mine !== lastRequest) return;
  const state = JSON.stringify([search, answer.shown, answer.calls]);
  if (state !== listed) {
    listed = state;
    const empty = search ? "No recent call has that number." : "Calls and dialogues appear here while this page is open.";
    byId("call-list").replaceChildren(...(answer.calls?.map((c) => entry(c, answer.shown)) ?? [element("p", "faint", empty)]));
  }
  if (answer.ladder && (answer.shown !== drawn.id || answer.ladder.arrows.length !== drawn.length)) draw(answer.ladder, answer.shown);
}

export function follow() {
  choose(latest);
  return load();
}

// pin shows a ladder that is none of the live calls.
export function pin(ladder) {
  lastRequest++;
  choose(none);
  draw(ladder, none);
}

export function start() {
  on(byId("search"), "input", follow);
  on(byId("follow"), "click", () => (wanted === latest ? choose(drawn.id) : follow()));
  on(byId("ladder"), "pointerup", () => wanted === latest && choose(drawn.id));
  on(byId("pcap"), "click", async () => {
    const link = element("a");
    link.href = URL.createObjectURL(await (await request("console/traffic.pcap")).blob());
    link.download = "mapgw.pcap";
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 10000);
  });
}
