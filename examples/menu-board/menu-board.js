const POLL_MILLISECONDS = 10_000;

const overrides = {};
let file = {};
let shown;

function fill(element, values) {
  for (const field of element.querySelectorAll("[data-field]")) field.textContent = values[field.dataset.field] ?? "";
  return element;
}

function copyOf(template, values) {
  return fill(document.getElementById(template).content.firstElementChild.cloneNode(true), values);
}

/** Leaves the page alone unless the menu has changed, so that the board costs nothing to keep on screen. */
function show() {
  const menu = { sections: [], soldOut: [], currency: "EUR", ...file, ...overrides };
  if (JSON.stringify(menu) === shown) return;
  const money = new Intl.NumberFormat(menu.locale, { style: "currency", currency: menu.currency });
  const priced = (item) => ({ ...item, price: typeof item.price === "number" ? money.format(item.price) : item.price });

  const sections = menu.sections.map((section) => {
    const element = copyOf("section", section);
    for (const item of section.items) {
      const isSoldOut = menu.soldOut.includes(item.name);
      const row = copyOf("item", { ...priced(item), tag: isSoldOut ? "Sold out" : item.tag });
      row.classList.toggle("sold-out", isSoldOut);
      element.append(row);
    }
    return element;
  });
  for (const part of document.querySelectorAll("[data-field=title], [data-field=hours], footer")) {
    part.textContent = menu[part.dataset.field] ?? "";
  }
  document.querySelector(".sections").replaceChildren(...sections);
  fill(document.querySelector("aside"), priced(menu.special ?? {})).hidden = !menu.special;
  shown = JSON.stringify(menu);
}

async function follow() {
  try {
    file = await (await fetch("menu.json")).json();
    show();
  } catch (error) {
    console.warn(`menu.json cannot be shown, so the last menu stays: ${error.message}`);
  }
  setTimeout(follow, POLL_MILLISECONDS);
}

const firstRead = follow();

window.update = async (text) => {
  Object.assign(overrides, JSON.parse(text));
  await firstRead;
  show();
};
