// A card for each node, with its links, routes, trunks and faults.
import { byId, element, table } from "./page.js";

const state = (up, text) => element("span", up ? "up" : "down", text);

function card(n) {
  const section = element("section", "card");
  const heading = element("h2");
  heading.append(state(n.ready, n.name), element("small", "", [n.roles.join(", "), "point code " + n.pointCode, n.globalTitle].filter(Boolean).join(" · ")));
  const figures = [`${n.calls} calls`, `${n.dialogues} dialogues`];
  if (n.roamingNumbers) figures.push(`${n.visitors ?? 0} visitors`, `${n.roamingNumbersLent ?? 0} of ${n.roamingNumbers} roaming numbers lent`);
  if (n.shortMessages) figures.push(`${n.shortMessages.queued} of ${n.shortMessages.limit} short messages queued`);
  section.append(heading, element("p", "faint", figures.join(" · ")));

  const add = (headings, rows) => rows.length && section.append(table(headings, rows));
  add(["Link", "State", "Sent", "Received"], n.links.map((l) => [l.name, state(l.active, l.problem || l.state), l.sent, l.received]));
  add(["Route to", "State", "Over"], n.routes.map((r) => [
    r.to, state(r.available, !r.available ? "unavailable" : r.unavailable ? "all but " + r.unavailable.join(", ") : "available"), r.links.join(", "),
  ]));
  add(["Trunk", "State", "Idle", "Busy", "Blocked"], n.trunks.map(({ name, inService, circuits: c }) => [
    name, state(inService, inService ? "in service" : "out of service"), c.idle, c.incoming + c.outgoing + c.releasing + c.resetting, c.blocked,
  ]));
  add(["Short messages", "Count"], Object.entries(n.shortMessages?.outcomes ?? {}));
  add(["Fault", "Count"], Object.entries(n.faults).flatMap(([layer, counts]) => Object.entries(counts).map(([reason, count]) => [`${layer} ${reason}`, count])));
  return section;
}

let shown = "";

export function show(status) {
  const text = JSON.stringify(status);
  if (text !== shown) byId("view-network").replaceChildren(...status.nodes.map(card));
  shown = text;
}
