// Sorting, finding and choosing assets. One asset shows at a time, named by the address's hash.
(() => {
  "use strict";
  // Set before the body is parsed, so that hundreds of hidden assets are never laid out.
  document.documentElement.classList.add("scripted");

  const rows = () => [...document.querySelectorAll("#assets tbody tr")];
  const linkOf = (row) => row.querySelector("a");

  function sortBy(heading) {
    const descending = heading.getAttribute("aria-sort") === "ascending";
    for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", descending ? "descending" : "ascending");

    const byName = new Intl.Collator("en", { numeric: true }).compare;
    const sign = descending ? -1 : 1;
    const sorted = rows().sort((one, other) => {
      const [a, b] = [one.cells[heading.cellIndex], other.cells[heading.cellIndex]];
      const [x, y] = [a.dataset.key, b.dataset.key];
      if (x === undefined) return sign * byName(a.textContent, b.textContent);
      if (x === "" || y === "") return (x === "") - (y === ""); // Blanks go last either way.
      return sign * (x - y);
    });
    document.querySelector("#assets tbody").append(...sorted);
  }

  function find(text) {
    const wanted = text.trim().toLowerCase();
    for (const row of rows()) row.hidden = !linkOf(row).textContent.toLowerCase().includes(wanted);
    const count = rows().filter((row) => !row.hidden).length;
    document.getElementById("found").textContent = `${count} ${wanted ? "found" : "assets"}`;
  }

  function show(asset) {
    document.querySelector(".asset.shown")?.classList.remove("shown");
    asset.classList.add("shown");
    for (const link of rows().map(linkOf)) {
      link.setAttribute("aria-current", link.hash === `#${asset.id}`);
    }
    asset.dispatchEvent(new Event("shown", { bubbles: true }));
  }

  function followHash() {
    const named = document.getElementById(location.hash.slice(1))?.closest(".asset");
    const asset = named ?? document.querySelector(".asset.shown") ?? document.querySelector(".asset");
    if (asset) show(asset);
    if (!named) return;
    named.scrollIntoView();
    const control = pressedStep && named.querySelector(`[data-step="${pressedStep}"]`);
    (control || named.querySelector("h2"))?.focus({ preventScroll: true });
    pressedStep = 0;
  }

  // Focus follows the button to the next asset, so that Enter pages through them all.
  let pressedStep = 0;
  function step(by) {
    const links = rows().filter((row) => !row.hidden).map(linkOf);
    if (!links.length) return;
    const at = links.findIndex((link) => link.getAttribute("aria-current") === "true");
    pressedStep = by;
    location.hash = links.at((at + by) % links.length).hash;
  }

  // A job that has died leaves its last page in place, looking as calm as ever.
  function noteAge() {
    const stamp = document.getElementById("as-of");
    const days = stamp ? Math.floor((Date.now() - Date.parse(stamp.dateTime)) / 864e5) : 0;
    if (days < 3 || document.querySelector(".simulated")) return;
    const age = Object.assign(document.createElement("b"), { className: "bad" });
    age.textContent = ` (${days.toLocaleString("en")} days ago)`;
    stamp.after(age);
  }

  document.addEventListener("click", ({ target }) => {
    if (target.closest("#assets thead button")) sortBy(target.closest("th"));
    else if (target.dataset?.step) step(Number(target.dataset.step));
    else if (!target.closest("a") && getSelection().isCollapsed) {
      target.closest("#assets tbody tr")?.querySelector("a").click();
    }
  });
  document.addEventListener("input", ({ target }) => target.id === "find" && find(target.value));
  addEventListener("hashchange", followHash);
  addEventListener("DOMContentLoaded", () => {
    noteAge();
    followHash();
  });
})();
