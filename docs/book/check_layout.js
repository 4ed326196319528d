// Run in a page by check_layout.py. It gives what a reader cannot see, and the equations that must be scrolled.
() => {
  const SLACK = 2; // pixels, for rounding and for letters that overhang
  const screen = document.documentElement.clientWidth;
  const problems = [], scrolling = [];
  const all = (selector) => [...document.querySelectorAll(`article :is(${selector})`)];
  const formulas = new Map([...(window.MathJax?.startup?.document?.math ?? [])].map((each) => [each.typesetRoot, each.math]));
  const describe = (element) => {
    const text = formulas.get(element) ?? (element.textContent.trim() || element.outerHTML);
    return `${element.localName} "${text.trim().replace(/\s+/g, " ").slice(0, 70)}"`;
  };

  // How far an element reaches, with whatever spills out of it. A formula reaches as far as its symbols do.
  const extent = (element) => {
    const contents = document.createRange();
    contents.selectNodeContents(element);
    const parts = formulas.has(element) ? [...element.querySelectorAll("svg :is(use, text)")] : [element, contents];
    const boxes = parts.map((part) => part.getBoundingClientRect()).filter((box) => box.width);
    return { left: Math.min(...boxes.map((box) => box.left)), right: Math.max(...boxes.map((box) => box.right)) };
  };

  // Go outwards through each box that clips the element. One that scrolls can show all that is right of its left edge.
  const fate = (element) => {
    let { left, right } = extent(element), scrolled = 0;
    for (let box = element; box !== document.body; box = box.parentElement) {
      const { overflowX, display } = getComputedStyle(box), edges = box.getBoundingClientRect();
      if (overflowX === "visible" || display === "inline") continue;
      if (left < edges.left - SLACK) return { cut: true };
      if (right <= edges.right + SLACK) continue;
      if (overflowX !== "auto" && overflowX !== "scroll") return { cut: true };
      scrolled += right - edges.right;
      right = edges.right;
    }
    return { cut: left < -SLACK || right > screen + SLACK, scrolled };
  };

  if (document.documentElement.scrollWidth > screen) problems.push("the whole page scrolls sideways");
  for (const element of all("mjx-container, table, pre, img, code, dt, h1, h2, h3, p")) {
    const { cut, scrolled } = fate(element);
    if (cut) problems.push(`cut off: ${describe(element)}`);
    else if (scrolled && formulas.has(element) && !element.closest("table"))
      scrolling.push(`scrolls by ${Math.round(scrolled)} px: ${describe(element)}`);
  }
  if (all(".math").some((element) => !element.querySelector("mjx-container")))
    problems.push("formulas are not typeset");
  for (const error of all("[data-mjx-error]")) problems.push(`bad formula: ${error.dataset.mjxError}`);
  for (const image of all("img")) {
    if (!image.naturalWidth) problems.push(`not loaded: ${describe(image)}`);
    if (!image.alt.trim() || image.alt.endsWith(".png")) problems.push(`no alt text: ${describe(image)}`);
  }
  return { problems, scrolling };
}
