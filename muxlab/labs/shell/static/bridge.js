// What only the browser can do: downloads, the clipboard, the focus, the theme and keyboard shortcuts.
// connection.js and address.js come before this in one module.

// Workers warm up only once the page has had the processor for this long.
const DRAWN_AFTER_MS = 2500;
// Bokeh gives no sign when it has drawn a control, so new ones are looked for this often.
const NAMING_MS = 300;
// A control that a message has just opened takes a moment to appear.
const FOCUS_TRIES = 15;

function download(name, base64) {
  const bytes = Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
  const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(new Blob([bytes])), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

// Bokeh's sliders and inputs have no accessible name of their own. Returns pairs of a name and its control.
function nameControls(labView) {
  const named = [];
  for (const { model, el, shadow_el: root } of window.Bokeh.index.all_views()) {
    const spoken = model.styles?.["--mx-name"];
    const control = spoken && root.querySelector(".noUi-handle, .bk-input, input[type=checkbox]");
    if (!control || !isInside(el, labView.el)) continue;
    const name = JSON.parse(spoken) || model.title || model.label;
    named.push([name, control]);
    if (control.ariaLabel === name) continue;
    control.ariaLabel = name;
    root.querySelector(".bk-spin-btn-up")?.setAttribute("aria-label", `Raise ${name}`);
    root.querySelector(".bk-spin-btn-down")?.setAttribute("aria-label", `Lower ${name}`);
    // Nor is the text beside a checkbox a real label, which would tick it when clicked.
    const text = root.querySelector("input[type=checkbox] + :is(span, div)");
    if (text) text.onclick = () => control.click();
  }
  return named;
}

const isInside = (node, outer) => Boolean(node) && (node === outer || isInside(node.parentNode ?? node.host, outer));

function focusControl(labView, wanted, tries = FOCUS_TRIES) {
  const [, control] = nameControls(labView).find(([name, control]) => name === wanted && control.offsetWidth) ?? [];
  if (control) control.focus();
  else if (tries) setTimeout(focusControl, NAMING_MS, labView, wanted, tries - 1);
}

function takeOverPage(model, view) {
  document.head.append(Object.assign(document.createElement("style"), { textContent: model.page_css }));
  const dark = matchMedia("(prefers-color-scheme: dark)").matches;
  document.documentElement.dataset.theme = stored("localStorage", "muxlab-theme") ?? (dark ? "dark" : "light");
  document.documentElement.lang = "en";
  document.title = "muxlab";
  // Without this, a phone shrinks a desktop's page.
  document.head.append(Object.assign(document.createElement("meta"), { name: "viewport", content: "width=device-width, initial-scale=1" }));
  watchConnection(model, view, keepAddress(model));
  addEventListener("pagehide", () => model.send_msg({ key: "leave" }));
  addEventListener("keydown", (event) => {
    const typing = event.composedPath()[0].matches?.("input, textarea");
    const key = (event.ctrlKey || event.metaKey) && !typing && event.key.toLowerCase();
    if (key === "z" || key === "y") model.send_msg({ key: key === "y" || event.shiftKey ? "redo" : "undo" });
  });
}

export function render({ model, view }) {
  if (model.page_css) takeOverPage(model, view);
  const naming = setInterval(nameControls, NAMING_MS, view.parent);
  model.on("remove", () => clearInterval(naming));
  setTimeout(() => model.send_msg({ drawn: true }), DRAWN_AFTER_MS);
  model.on("msg:custom", (message) => {
    if (message.download) download(message.download, message.base64);
    if (message.copy) navigator.clipboard?.writeText(message.copy).catch(() => {});
    if (message.link) navigator.clipboard?.writeText(new URL(message.link, location.href).href).catch(() => {});
    if (message.focus) focusControl(view.parent, message.focus);
    if (message.theme) {
      const theme = document.documentElement.dataset.theme === "dark" ? "light" : "dark";
      stored("localStorage", "muxlab-theme", (document.documentElement.dataset.theme = theme));
      // A canvas takes its colours only when it is painted.
      for (const view of window.Bokeh.index.all_views()) if (view.model.type === "Figure") view.request_repaint();
      dispatchEvent(new Event("muxlab-theme"));
    }
  });
}
