export const module = window.found ? "loaded twice" : "loaded once";

async function find() {
  const { again } = await import("./chunk.js");
  const { data } = await (await fetch("../Assets/DATA.json")).json();
  return { text: document.querySelector("p").textContent, module: again, data };
}

window.found = find();
