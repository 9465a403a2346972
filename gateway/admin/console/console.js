// The console's frame: tabs, the poll and the lab's controls.
import * as calls from "./calls.js";
import * as network from "./network.js";
import { byId, get, on, request } from "./page.js";
import * as subscribers from "./subscribers.js";

const views = ["calls", "network", "subscribers"];
const view = () => views.find((name) => "#" + name === location.hash) ?? views[0];

async function showView() {
  for (const name of views) {
    byId("view-" + name).hidden = name !== view();
    document.querySelector(`nav a[href="#${name}"]`).toggleAttribute("aria-current", name === view());
  }
  if (view() === "subscribers") await subscribers.load();
}

async function poll() {
  const health = byId("health");
  try {
    const status = await get("api/v1/status");
    const down = status.nodes.filter((n) => !n.ready).map((n) => n.name);
    health.textContent = status.ready ? "ready" : down.length ? "not ready: " + down.join(", ") : "shutting down";
    health.className = status.ready ? "up" : "down";
    network.show(status);
    await calls.load();
  } catch (error) {
    health.textContent = error instanceof TypeError ? "no connection" : error.message;
    health.className = "down";
  }
  setTimeout(poll, 1000);
}

// useHandset acts as the lab's subscriber 01, and shows that handset's screen.
async function useHandset(service, typed) {
  location.hash = "calls";
  byId("screen").hidden = true;
  await calls.follow();
  const lines = await (await request("console/lab/" + service, "POST", typed)).json();
  byId("screen").textContent = lines.join("\n");
  byId("screen").hidden = false;
  await calls.load();
}

async function offerLab() {
  const scenarios = await get("console/lab/scenarios").catch(() => null);
  if (!scenarios) return; // this is no lab
  byId("scenario").append(...scenarios.map((s) => new Option(`${s.Name}: ${s.Title}`, s.Name)));
  byId("lab").hidden = false;
  on(byId("dial"), "submit", async () => {
    location.hash = "calls";
    await calls.follow();
    setTimeout(calls.load, 100);
    await request("console/lab/calls/" + encodeURIComponent(byId("number").value), "POST");
  });
  on(byId("sms"), "submit", () => useHandset("sms", { to: byId("number").value, text: byId("sms-text").value }));
  on(byId("ussd"), "submit", () => {
    const [text, ...replies] = byId("ussd-code").value.split(",").map((part) => part.trim());
    return useHandset("ussd", { text, replies });
  });
  on(byId("play"), "submit", async () => {
    location.hash = "calls";
    calls.pin({ title: "Running " + byId("scenario").value + " …", nodes: [], arrows: [] });
    calls.pin(await (await request("console/lab/scenarios/" + byId("scenario").value, "POST")).json());
  });
}

on(byId("login-form"), "submit", () => {
  sessionStorage.setItem("token", byId("token").value.trim());
  location.reload();
});
on(window, "hashchange", showView);
calls.start();
subscribers.start();
window.dispatchEvent(new Event("hashchange"));
poll();
offerLab();
