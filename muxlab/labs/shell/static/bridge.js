// What only the browser can do: downloads, the clipboard, the focus, the theme and keyboard shortcuts.
// connection.js and address.js come before this in one module.

// Workers warm up only once the page has had the processor for this long.
const DRAWN_AFTER_MS = 2500;
// A control that a message has just opened takes a moment to appear.
const FOCUS_TRIES = 20, FOCUS_RETRY_MS = 100;

function download(name, base64) {
  const bytes = Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
  const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(new Blob([bytes])), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

// Bokeh's sliders and inputs have no accessible name of their own.
function nameControls(root) {
  for (const element of root.querySelectorAll("*")) if (element.shadowRoot) nameControls(element.shadowRoot);
  const control = root.querySelector(".noUi-handle, .bk-input, input[type=checkbox]");
  // Nor is the text beside a checkbox a real label, which would tick it when clicked.
  const text = root.querySelector("input[type=checkbox] + :is(span, div)");
  if (text) text.onclick = () => text.previousElementSibling.click();
  const given = control && getComputedStyle(control).getPropertyValue("--mx-name");
  if (!given) return;
  const name = given.replace(/^["' ]+|["' ]+$/g, "");
  control.setAttribute("aria-label", name);
  root.querySelector(".bk-spin-btn-up")?.setAttribute("aria-label", `Raise ${name}`);
  root.querySelector(".bk-spin-btn-down")?.setAttribute("aria-label", `Lower ${name}`);
}

function* elementsIn(root) {
  for (const element of root.querySelectorAll("*")) {
    yield element;
    if (element.shadowRoot) yield* elementsIn(element.shadowRoot);
  }
}

function focusControl(root, name, tries = FOCUS_TRIES) {
  nameControls(root);
  const control = [...elementsIn(root)].find((element) => element.ariaLabel === name && element.offsetWidth);
  if (control) control.focus();
  else if (tries) setTimeout(focusControl, FOCUS_RETRY_MS, root, name, tries - 1);
}

// Bokeh takes a pause between pressing and moving for a long press, and then drags nothing.
function allowSlowDrags() {
  for (const view of window.Bokeh.index.all_views()) {
    const gestures = view.model.toolbar?.tools?.some((tool) => tool.type === "PointDrawTool")
      && view.canvas_view?.ui_event_bus?.ui_gestures;
    if (!gestures || view.el.onpointerenter) continue;
    // The setting is shared by all plots, so it holds only while the pointer is over this one.
    const usual = gestures.constructor.press_threshold;
    view.el.onpointerenter = () => (gestures.constructor.press_threshold = 60_000);
    view.el.onpointerleave = () => (gestures.constructor.press_threshold = usual);
  }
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
  const adjust = () => [nameControls(document), allowSlowDrags()];
  const adjustSoon = () => [200, 1500].forEach((delay) => setTimeout(adjust, delay));
  if (model.page_css) takeOverPage(model, view);
  adjustSoon();
  setTimeout(() => model.send_msg({ drawn: true }), DRAWN_AFTER_MS);
  model.on("msg:custom", (message) => {
    if (message.download) download(message.download, message.base64);
    if (message.copy) navigator.clipboard?.writeText(message.copy).catch(() => {});
    if (message.link) navigator.clipboard?.writeText(new URL(message.link, location.href).href).catch(() => {});
    if (message.focus) focusControl(view.parent.shadow_el, message.focus);
    if (message.controls) adjustSoon();
    if (message.theme) {
      const theme = document.documentElement.dataset.theme === "dark" ? "light" : "dark";
      stored("localStorage", "muxlab-theme", (document.documentElement.dataset.theme = theme));
      // A canvas takes its colours only when it is painted.
      for (const view of window.Bokeh.index.all_views()) if (view.model.type === "Figure") view.request_repaint();
      dispatchEvent(new Event("muxlab-theme"));
    }
  });
}
