// Sorting, finding and choosing assets. One asset shows at a time, named by the address's hash.
(() => {
  "use strict";
  // Set before the body is parsed, so that hundreds of hidden assets are never laid out.
  document.documentElement.classList.add("scripted");

  const rows = () => [...document.querySelectorAll("#assets tbody tr")];
  // Only an asset with charts has a link.
  const links = (rowsWanted = "tr") => [...document.querySelectorAll(`#assets ${rowsWanted} a`)];
  const nameIn = (row) => row.cells[1].firstChild.textContent;

  function sortBy(heading) {
    const descending = heading.getAttribute("aria-sort") === "ascending";
    for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", descending ? "descending" : "ascending");

    const byName = new Intl.Collator("en", { numeric: true }).compare;
    const sign = descending ? -1 : 1;
    const keyed = rows().map((row) => [row.cells[heading.cellIndex].dataset.key, nameIn(row), row]);
    keyed.sort(([x, one], [y, other]) => {
      if (x === undefined) return sign * byName(one, other);
      if (x === "" || y === "") return (x === "") - (y === ""); // Blanks go last either way.
      return sign * (x - y);
    });
    const body = document.querySelector("#assets tbody");
    body.replaceChildren(); // Moving thousands of rows one by one is far slower.
    for (const [, , row] of keyed) body.append(row);
  }

  function find(text) {
    const wanted = text.trim().toLowerCase();
    for (const row of rows()) row.hidden = !nameIn(row).toLowerCase().includes(wanted);
    const count = rows().filter((row) => !row.hidden).length.toLocaleString("en");
    document.getElementById("found").textContent = `${count} ${wanted ? "found" : "assets"}`;
  }

  function show(asset) {
    document.querySelector(".asset.shown")?.classList.remove("shown");
    asset.classList.add("shown");
    for (const link of links()) link.setAttribute("aria-current", link.hash === `#${asset.id}`);
    asset.dispatchEvent(new Event("shown", { bubbles: true }));
  }

  function followHash() {
    const named = document.getElementById(location.hash.slice(1))?.closest(".asset");
    const asset = named ?? document.querySelector(".asset.shown") ?? document.querySelector(".asset");
    if (asset) show(asset);
    document.querySelector("#assets tr:target")?.scrollIntoView({ block: "center" });
    if (!named) return;
    named.scrollIntoView();
    const control = pressedStep && named.querySelector(`[data-step="${pressedStep}"]`);
    (control || named.querySelector("h2"))?.focus({ preventScroll: true });
    pressedStep = 0;
  }

  // Focus follows the button to the next asset, so that Enter pages through them all.
  let pressedStep = 0;
  function step(by) {
    const listed = links("tr:not([hidden])");
    if (!listed.length) return;
    const at = listed.findIndex((link) => link.getAttribute("aria-current") === "true");
    pressedStep = by;
    location.hash = listed.at((at + by) % listed.length).hash;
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
      target.closest("#assets tbody tr")?.querySelector("a")?.click();
    }
  });
  document.addEventListener("input", ({ target }) => target.id === "find" && find(target.value));
  addEventListener("hashchange", followHash);
  addEventListener("DOMContentLoaded", () => {
    noteAge();
    followHash();
  });
})();
