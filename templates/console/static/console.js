// What every page does: says when a request fails, and leaves what was typed where it is.
"use strict";

function trouble(text, link) {
  const notice = document.getElementById("trouble");
  notice.replaceChildren(text, ...(link ? [" ", link] : []));
  notice.hidden = !text;
}

function signInLink() {
  return Object.assign(document.createElement("a"), { href: "/sign-in", target: "_blank", textContent: "Sign in" });
}

for (const name of ["htmx:sendError", "htmx:timeout"]) {
  document.addEventListener(name, () =>
    trouble("The console cannot be reached. What you typed is still here. Check the connection, and try again."),
  );
}

// A refused form keeps the page's own link, as the link that it was sent to may have no page to load again.
document.addEventListener("htmx:beforeOnLoad", ({ detail: { xhr, requestConfig } }) => {
  if (requestConfig.verb === "post") requestConfig.elt.setAttribute("hx-push-url", xhr.status < 400);
});

document.addEventListener("htmx:beforeSwap", ({ detail }) => {
  const { xhr } = detail;
  const failed = xhr.getResponseHeader("X-Failure");
  if (xhr.status === 401) {
    trouble("Your session has ended. What you typed is still here. Sign in on a new tab, then try again.", signInLink());
  } else if (failed && !detail.requestConfig.elt.matches("[data-working]")) {
    trouble(new DOMParser().parseFromString(xhr.responseText, "text/html").getElementById("problems").textContent);
  } else if (!failed && (xhr.status >= 500 || xhr.status === 413)) {
    trouble("The server did not take the request. What you typed is still here. Try again, or tell the operator.");
  } else if (xhr.status === 202 && detail.target !== document.body) {
    detail.shouldSwap = false;
    location.assign(xhr.responseURL);
  } else {
    trouble("");
    Object.assign(detail, { shouldSwap: xhr.status !== 204, isError: false });
  }
});

// A table's request carries the page's link as it now is, so that one table does not undo another's order or filter.
document.addEventListener("htmx:configRequest", ({ detail }) => {
  const table = detail.elt.closest(".table");
  if (!table || detail.verb !== "get") return;
  const own = `${table.id.replace("table-", "")}.`;
  const asked = new URL(detail.path, location.href);
  const query = new URLSearchParams(location.search);
  const typed = detail.elt.matches("[data-keeps-link]");
  for (const key of typed ? ["page"] : ["sort", "page"]) {
    query.delete(own + key);
    if (!typed && asked.searchParams.has(own + key)) query.set(own + key, asked.searchParams.get(own + key));
  }
  if (typed) query.set(`${own}q`, detail.formData.get(`${own}q`));
  for (const key of [...detail.formData.keys()]) detail.formData.delete(key);
  detail.path = `${asked.pathname}?${query}`;
});

document.addEventListener("htmx:afterSettle", ({ detail }) => {
  if (detail.target === document.body) document.querySelector("#problems, [autofocus], #main").focus();
  document.getElementById("problems")?.focus();
});

// On a narrow screen the current tab may lie past the edge.
htmx.onLoad((element) => {
  for (const tab of element.querySelectorAll("nav > [aria-current=page]")) {
    const [own, all] = [tab, tab.parentElement].map((one) => one.getBoundingClientRect());
    tab.parentElement.scrollLeft += own.left - all.left - (all.width - own.width) / 2;
  }
});
