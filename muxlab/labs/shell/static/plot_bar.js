// The line above a plot. Its buttons zoom the plot, and save it as a picture or as data.

const LENS = '<circle cx="6" cy="6" r="4.7"/><path d="M9.5 9.5l4 4M3.7 6h4.6"/>';
const icon = (shapes) => `<svg viewBox="0 0 14 14" aria-hidden="true">${shapes}</svg>`;
const BUTTONS = {
  in: [icon(`${LENS}<path d="M6 3.7v4.6"/>`), "Zoom in", ". You can also drag a box, or hold Ctrl and scroll"],
  out: [icon(LENS), "Zoom out", ""],
  reset: [icon('<path d="M1 5V1h4M9 1h4v4M13 9v4H9M5 13H1V9"/>'), "Reset the zoom", ""],
  svg: ["SVG", "Download as SVG", ""],
  csv: ["CSV", "Download the data as CSV", ""],
};
// The width of a saved picture's frame, in pixels: that of a page of text.
const SAVED_WIDTH = 640;

function save(name, type, text) {
  const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(new Blob([text], { type })), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

function zoom(view, factor) {
  const { frame } = view;
  const scaled = (scales, { start, end }, factor) => {
    const [middle, half] = [(start + end) / 2, ((end - start) / 2) * factor];
    const [low, high] = scales.get("default").r_invert(middle - half, middle + half);
    return new Map([["default", { start: low, end: high }]]);
  };
  // A heat map zooms both ways. Any other plot keeps its heights in view.
  const xrs = scaled(frame.x_scales, frame.x_target, factor);
  const yrs = scaled(frame.y_scales, frame.y_target, view.model.y_range.flipped ? factor : 1);
  const byRange = (spans, ranges) => new Map([...spans].map(([name, span]) => [ranges.get(name), span]));
  view.update_range({ xrs: byRange(xrs, frame.x_ranges), yrs: byRange(yrs, frame.y_ranges) });
  view.trigger_ranges_update_event();
}

// A canvas holds only pixels, so the figure is drawn once more, out of sight, by Bokeh's SVG back end.
// Outside the lab it takes none of the page's colours, and so suits white paper in either theme.
async function svgOf({ model }) {
  const legends = model.right.filter((part) => part.type === "Legend");
  const usual = { output_backend: "canvas", frame_width: model.frame_width, sizing_mode: model.sizing_mode };
  const set = (values, visible) => {
    model.setv(values, { silent: true, sync: false });
    for (const legend of legends) legend.setv({ visible }, { silent: true, sync: false });
  };
  const holder = document.body.appendChild(document.createElement("div"));
  holder.style.cssText = "position:fixed;left:-9999px;top:0;width:max-content";
  set({ output_backend: "svg", frame_width: model.frame_width ?? SAVED_WIDTH, sizing_mode: "fixed" }, true);
  let twin;
  try {
    twin = await window.Bokeh.require("core/build_views").build_view(model);
    twin.render_to(holder);
    twin.r_after_render?.();
    for (let frame = 0; frame < 3; frame++) await Promise.all([twin.ready, new Promise(requestAnimationFrame)]);
    return twin.export("svg").ctx.get_serialized_svg(true);
  } finally {
    set(usual, false);
    twin?.remove();
    holder.remove();
  }
}

export function render({ model, el }) {
  const root = Object.assign(document.createElement("div"), { className: "markup" });
  root.innerHTML = '<div class="plot-bar"><div class="about"></div><div class="plot-tools" role="group"></div></div>';
  const [about, tools] = root.firstChild.children;
  const plot = () => [...window.Bokeh.index.all_views()].find((view) => view.model.id === model.figure);
  const actions = {
    in: () => zoom(plot(), 0.5),
    out: () => zoom(plot(), 2),
    reset: () => plot()?.reset(),
    svg: async () => save(`${model.file_name}.svg`, "image/svg+xml", await svgOf(plot())),
    csv: () => model.send_msg({ csv: true }),
  };
  for (const [name, [face, label, hint]] of Object.entries(BUTTONS)) {
    const button = Object.assign(document.createElement("button"), { innerHTML: face, title: label + hint, onclick: actions[name] });
    button.setAttribute("aria-label", label);
    tools.append(button);
  }

  function show() {
    const focused = root.getRootNode().activeElement?.dataset?.key;
    about.innerHTML = model.html;
    tools.setAttribute("aria-label", `Plot: ${model.subject}`);
    if (focused) about.querySelector(`[data-key="${CSS.escape(focused)}"]`)?.focus({ preventScroll: true });
  }

  about.addEventListener("click", ({ target }) => {
    const pressed = target.closest("[data-key]");
    if (pressed) model.send_msg({ key: pressed.dataset.key });
  });
  model.on("msg:custom", (message) => (message.reset ? actions.reset() : save(`${model.file_name}.csv`, "text/csv", message.csv)));
  model.on("html", show);
  show();
  el.append(root);
}
