// Gives each block of code a button that copies it. Of an example at the prompt, it copies only what is typed.
addEventListener("DOMContentLoaded", () => {
  const blocks = ".cell_input pre, .highlight-python pre, .highlight-pycon pre, .highlight-sh pre";
  for (const code of document.querySelectorAll(blocks)) {
    const button = Object.assign(document.createElement("button"), { className: "copy", textContent: "Copy" });
    const typed = code.closest(".highlight-pycon") && code.textContent.match(/(?<=^(>>>|\.\.\.) ).*/gm);
    const copy = (event) => {
      event.clipboardData.setData("text/plain", typed ? typed.join("\n") : code.textContent);
      event.preventDefault();
    };
    button.onclick = () => {
      getSelection().selectAllChildren(code);
      document.addEventListener("copy", copy, { once: true });
      button.textContent = document.execCommand("copy") ? "Copied" : "Press Ctrl+C";
    };
    button.onblur = () => (button.textContent = "Copy");
    code.parentNode.append(button);
  }
});

// Shows a figure enlarged, until the next click or Escape. On a phone it can then be scrolled.
addEventListener("DOMContentLoaded", () => {
  for (const figure of document.querySelectorAll("article img")) {
    Object.assign(figure, { role: "button", tabIndex: 0, title: "Enlarge" });
    figure.onclick = (event) => {
      event.preventDefault();
      const dialog = Object.assign(document.createElement("dialog"), { className: "enlarged" });
      dialog.append(Object.assign(new Image(), { src: figure.src, alt: figure.alt }));
      dialog.onclick = () => dialog.close();
      dialog.onkeydown = (press) => press.stopPropagation(); // or Sphinx would take Escape for its search
      dialog.onclose = () => dialog.remove();
      document.body.appendChild(dialog).showModal();
    };
    figure.addEventListener("keydown", (event) => ["Enter", " "].includes(event.key) && figure.onclick(event));
  }
});

// A page opened from a file may not download another file. It may run a script, which calls this with the content.
window.saveFile = (name, base64) => {
  const file = new Blob([Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0))]);
  Object.assign(document.createElement("a"), { href: URL.createObjectURL(file), download: name }).click();
};
addEventListener("click", (event) => {
  const link = event.target.closest?.("a.download[href*='_downloads/']");
  if (link && location.protocol === "file:") {
    event.preventDefault();
    document.head.append(Object.assign(document.createElement("script"), { src: `${link.href}.js` }));
  }
});

if (location.pathname.endsWith("/search.html")) {
  document.write('<script src="texts.js"></script>'); // which is then loaded before the search starts

  // Search fetches each page that it found, to show the context. A page opened from a file may not, so it gets the text.
  window.fetch = async (page) => new Response(window.pageTexts[page.replace(/^\.\//, "")]);

  // Sphinx ranks alike all pages that hold the words anywhere. Rank first those that use the whole phrase most often.
  const query = (new URLSearchParams(location.search).get("q") ?? "").trim();
  const phrase = new RegExp(`\\b${(query.match(/\w+/g) ?? []).join("\\W+")}s?\\b`, "gi");
  const score = ([page, title, , , sphinxScore, , kind]) => {
    if (kind === "object") return sphinxScore + (`.${title}`.endsWith(`.${query}`) ? 1000 : 0);
    const uses = window.pageTexts[`${page}.html`]?.match(phrase)?.length ?? 0;
    const weight = /^(api|notebooks\/sources)\//.test(page) ? 10 : 20;
    return sphinxScore + weight * Math.log2(1 + uses) + (title.match(phrase) ? 40 : 0);
  };
  addEventListener("DOMContentLoaded", () => (Scorer.score = score), { capture: true });
}
