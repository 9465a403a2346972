// What every view needs: requests, events and tables. Text enters the page only as textContent.
export const byId = (id) => document.getElementById(id);
export const element = mapgwLadder.element;

// request fails with the server's own words.
export async function request(path, method = "GET", body) {
  const token = sessionStorage.getItem("token");
  const response = await fetch(path, { method, body: JSON.stringify(body), headers: token ? { Authorization: "Bearer " + token } : {} });
  if (response.status === 401 && !byId("login").open) byId("login").showModal();
  if (response.ok) return response;
  const text = await response.text();
  throw new Error(text.startsWith("{") ? JSON.parse(text).error : text);
}

export const get = async (path, query = {}) => (await request(path + "?" + new URLSearchParams(query))).json();

function complain(text) {
  byId("trouble").textContent = text;
  byId("trouble").hidden = !text;
}

// on runs an action for an event, and shows why it failed.
export function on(target, event, action) {
  target.addEventListener(event, async (e) => {
    e.preventDefault();
    complain("");
    try {
      await action(e);
    } catch (error) {
      complain(error.message);
    }
  });
}

export function table(headings, rows) {
  const t = element("table");
  t.createTHead().insertRow().append(...headings.map((h) => element("th", "", h)));
  const body = t.createTBody();
  for (const cells of rows) {
    const row = body.insertRow();
    for (const cell of cells) row.insertCell().append(cell ?? "");
  }
  return t;
}
