"use strict";
const pause = 2000, timeout = 15000;

// Copies only what differs, so that a selection or a focused link outlasts an update.
function match(shown, fresh) {
  if (shown.isEqualNode(fresh)) {
    return;
  }
  if (shown.childNodes.length !== fresh.childNodes.length || !shown.cloneNode().isEqualNode(fresh.cloneNode())) {
    shown.replaceWith(fresh);
    return;
  }
  const children = Array.from(fresh.childNodes);
  Array.from(shown.childNodes).forEach((child, i) => match(child, children[i]));
}

async function follow() {
  const lost = document.getElementById("lost");
  if (!document.hidden) {
    try {
      const response = await fetch(location.pathname, { signal: AbortSignal.timeout(timeout) });
      const page = new DOMParser().parseFromString(await response.text(), "text/html");
      match(document.querySelector("main"), page.querySelector("main"));
      lost.hidden = true;
    } catch {
      lost.hidden = false;
    }
  }
  setTimeout(follow, pause);
}
setTimeout(follow, pause);
