// Names the sliders and pictures of live widgets for screen readers, which ipywidgets does not.
if (!window.relkitLabels) {
  const set = (node, name, value) => node.getAttribute(name) === value || node.setAttribute(name, value);
  const label = () => {
    for (const handle of document.querySelectorAll(".relkit-live [role=slider]")) {
      const row = handle.closest(".widget-slider");
      set(handle, "aria-label", row?.querySelector(".widget-label")?.textContent ?? "");
      set(handle, "aria-valuetext", row?.querySelector(".widget-readout")?.textContent ?? "");
    }
    for (const picture of document.querySelectorAll(".relkit-live img.widget-image")) {
      set(picture, "alt", picture.parentNode.querySelector("pre[data-alt]")?.dataset.alt ?? "");
    }
  };
  window.relkitLabels = new MutationObserver(label);
  window.relkitLabels.observe(document.body, { subtree: true, childList: true, attributeFilter: ["aria-valuetext"] });
  label();

  // ipywidgets reads a typed number only as far as its first comma or space, so that 38,000 would be 38.
  const tidy = ({ target, key }) => {
    if (!target.matches?.(".relkit-live .widget-readout") || key !== "Enter") return;
    const typed = target.textContent.replace(/\s/g, "");
    const thousands = /^-?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$/.test(typed);
    if (target.isContentEditable) target.textContent = typed.replaceAll(",", thousands ? "" : ".");
  };
  document.addEventListener("keydown", tidy, true);
}
