// What only the browser can do: the address, downloads, the clipboard, the theme and keyboard shortcuts.

function stored(storage, key, value) {
  try {
    return value === undefined ? window[storage].getItem(key) : window[storage].setItem(key, value);
  } catch {
    return null; // Storage can be turned off.
  }
}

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
  if (given) control.setAttribute("aria-label", given.replace(/^["' ]+|["' ]+$/g, ""));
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

function takeOverPage(model) {
  document.head.append(Object.assign(document.createElement("style"), { textContent: model.page_css }));
  const dark = matchMedia("(prefers-color-scheme: dark)").matches;
  document.documentElement.dataset.theme = stored("localStorage", "muxlab-theme") ?? (dark ? "dark" : "light");
  document.documentElement.lang = "en";
  document.title = "muxlab";
  const kept = JSON.parse(stored("sessionStorage", "muxlab-labs") ?? "{}");
  model.send_msg({ open: location.hash, kept });
  let pending;
  model.on("address", () => {
    const { lab, fragment } = model.address;
    kept[lab] = fragment;
    // Browsers limit how often the address may change, and a slider would exceed that.
    clearTimeout(pending);
    pending = setTimeout(() => {
      history.replaceState(null, "", fragment);
      stored("sessionStorage", "muxlab-labs", JSON.stringify(kept));
    }, 120);
  });
  addEventListener("hashchange", () => model.send_msg({ open: location.hash, kept: {} }));
  addEventListener("pagehide", () => model.send_msg({ key: "leave" }));
  addEventListener("keydown", (event) => {
    const typing = event.composedPath()[0].matches?.("input, textarea");
    const key = (event.ctrlKey || event.metaKey) && !typing && event.key.toLowerCase();
    if (key === "z" || key === "y") model.send_msg({ key: key === "y" || event.shiftKey ? "redo" : "undo" });
  });
}

export function render({ model }) {
  const adjust = () => [nameControls(document), allowSlowDrags()];
  const adjustSoon = () => [200, 1500].forEach((delay) => setTimeout(adjust, delay));
  if (model.page_css) takeOverPage(model);
  adjustSoon();
  model.on("msg:custom", (message) => {
    if (message.download) download(message.download, message.base64);
    if (message.copy) navigator.clipboard?.writeText(message.copy).catch(() => {});
    if (message.link) navigator.clipboard?.writeText(new URL(message.link, location.href).href).catch(() => {});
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
