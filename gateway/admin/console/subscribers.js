// The subscribers: a page of them, and a form for one.
import { byId, element, get, on, request, table } from "./page.js";

let after = "", next = "", fields = [];

function services(c) {
  const forwards = ["cfu", "cfb", "cfnry", "cfnrc"].filter((name) => c[name]).map((name) => `${name} ${c[name]}`);
  const csis = ["o-csi", "t-csi", "vt-csi", "d-csi"].filter((name) => c[name]).map((name) => name.toUpperCase());
  return [...forwards, ...csis, c.barring, c["operator-barring"] && "operator bars " + c["operator-barring"]].filter(Boolean).join(", ");
}

export async function load() {
  const page = await get("console/subscribers", { after, search: byId("who").value.trim() });
  ({ next, fields } = page);
  byId("next").disabled = !next && !after;
  byId("next").textContent = next || !after ? "Next page" : "First page";
  byId("subscriber-list").replaceChildren(table(["IMSI", "Number", "Name", "VLR", "Forwarding, CAMEL and barring"], (page.rows ?? []).map((row) => {
    const open = element("button", "link", row.record.imsi);
    on(open, "click", () => edit(row));
    return [open, row.columns.msisdn, row.columns.name, row.record.location?.vlr, services(row.columns)];
  })));
}

function input(field, value) {
  const label = element("label", "", field.Name), box = element("input");
  box.name = field.Name;
  box.defaultValue = value ?? "";
  box.title = field.Usage.replaceAll("`", "");
  if (field.Secret) Object.assign(box, { type: "password", autocomplete: "off", placeholder: "never shown" });
  label.append(box);
  return label;
}

// edit shows the form for a subscriber, or without one for a new subscriber.
function edit(row) {
  const form = byId("editor"), tools = element("div", "tools");
  form.dataset.imsi = row?.record.imsi ?? "";
  tools.append(element("button", "", "Save"));
  form.replaceChildren(
    element("h2", "", row ? row.record.imsi : "New subscriber"),
    ...(row ? [] : [input({ Name: "imsi", Usage: "the IMSI" })]),
    ...fields.map((f) => input(f, row?.columns[f.Name])), tools,
  );
  if (!row) return;
  const remove = element("button", "", "Delete");
  remove.type = "button";
  on(remove, "click", async () => {
    if (!confirm(`Delete ${row.record.imsi}?`)) return;
    await request("api/v1/subscribers/" + row.record.imsi, "DELETE");
    form.replaceChildren();
    byId("who").value = "";
    await load();
  });
  tools.append(remove);
  form.append(element("h2", "", "Whole record"), mapgwLadder.tree(row.record));
}

// save sends only what was changed, so that it undoes no one else's change.
async function save() {
  const form = byId("editor");
  const changed = Array.from(form.querySelectorAll("input")).filter((box) => box.value !== box.defaultValue);
  const { imsi, ...columns } = Object.fromEntries(changed.map((box) => [box.name, box.value]));
  const response = await (form.dataset.imsi
    ? request("api/v1/subscribers/" + form.dataset.imsi, "PATCH", { columns })
    : request("api/v1/subscribers", "POST", { imsi, columns }));
  edit((await get("console/subscribers", { search: (await response.json()).imsi })).rows[0]);
  form.querySelector(".tools").append(element("span", "up", "saved"));
  await load();
}

export function start() {
  on(byId("find"), "submit", () => ((after = ""), load()));
  on(byId("next"), "click", () => ((after = next), load()));
  on(byId("add"), "click", () => edit(null));
  on(byId("editor"), "submit", save);
}
