// Starts a deck, and scales each slide's body to the room under its heading.
window.MathJax = { chtml: { matchFontHeight: false } };

const [WIDTH, HEIGHT] = [1280, 720], ROOM = [1200, 610], LARGEST = 1.55;

function fit(body) {
  if (!body.offsetHeight) return;
  const scale = Math.min(LARGEST, ROOM[0] / body.scrollWidth, ROOM[1] / body.offsetHeight);
  body.style.transform = `translateX(${(WIDTH - scale * body.scrollWidth) / 2}px) scale(${scale})`;
}

const watcher = new ResizeObserver((entries) => entries.forEach(({ target }) => fit(target)));
document.querySelectorAll(".body").forEach((body) => watcher.observe(body));
document.querySelectorAll("figure").forEach((figure) => figure.setAttribute("data-prevent-swipe", ""));
Reveal.initialize({
  width: WIDTH, height: HEIGHT, margin: 0.02, center: false, hash: true, transition: "none",
  slideNumber: "c/t", controls: false, scrollActivationWidth: null, plugins: [RevealNotes],
});
