"use strict";
// Labels enter the page only as text nodes, through make(), so none is ever read as markup.
const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);
const CHANCE = -1, LEAF = -2, GREY = "#5c6570";

function make(tag, className, ...children) {
  const element = document.createElement(tag);
  if (className) element.className = className;
  element.append(...children.filter((child) => child !== null && child !== ""));
  return element;
}

function styled(element, style) {
  Object.assign(element.style, style);
  return element;
}

const colourOf = (mover) => (mover >= 0 ? data.players[mover].colour : GREY);
const who = (mover) => styled(make("span", "who", data.players[mover]?.name ?? "Chance"), { color: colourOf(mover) });
const bar = (share, background) => make("span", "bar", styled(make("span", ""), { width: `${100 * share}%`, background }));
const sum = (numbers) => numbers.reduce((total, one) => total + one, 0);
const counted = (number) => number.toLocaleString("en");
const percent = (share) => (share > 0 && share < 0.0005 ? "<0.1%" : `${(100 * share).toFixed(1)}%`);
const words = (input) => input.value.toLowerCase().split(/\s+/).filter(Boolean);

function listChoices({ sets }) {
  const PAGE = 25, body = byId("sets").tBodies[0];
  const texts = sets.map((set) => [set.label, ...set.actions.map(([name]) => name)].join("\n").toLowerCase());
  const more = (count) => (count ? make("span", "note", `and ${counted(count)} no likelier`) : null);
  let found = [];

  function row(set) {
    const actions = set.actions.map(([name, odds, share, value]) =>
      make("span", share ? "row" : "row faded", make("span", "", name), bar(share, colourOf(set.player)),
        make("span", "", odds), make("span", "", value)));
    const cells = [make("td", "", who(set.player)), make("td", "", ...actions, more(set.moreActions))];
    if (data.tree) {
      const beliefs = set.beliefs.map(([history, odds, share]) =>
        make("span", "row belief", make("span", "", history), bar(share, GREY), make("span", "", odds)));
      cells.splice(1, 0, make("td", "", set.label), make("td", "number", set.reach));
      cells.push(make("td", "", ...beliefs, more(set.moreBeliefs)));
    }
    return make("tr", "", ...cells);
  }

  function extend(count) {
    body.append(...found.slice(body.rows.length, body.rows.length + count).map(row));
    byId("more").hidden = body.rows.length === found.length;
    byId("count").textContent = `Showing ${counted(body.rows.length)} of ${counted(found.length)}`;
  }

  function search() {
    const wanted = words(byId("search")), player = byId("player").value, phrase = wanted.join(" ");
    // "Q bet" should find the set of that name before all that have a Q and a bet somewhere.
    const rank = (set) => (set.label.toLowerCase() === phrase ? 0 : set.label.toLowerCase().includes(phrase) ? 1 : 2);
    found = sets.filter((set, at) => wanted.every((word) => texts[at].includes(word))
      && (player === "" || set.player === Number(player)) && (set.reached || !byId("reached")?.checked));
    found.sort((one, other) => rank(one) - rank(other));
    body.replaceChildren();
    extend(PAGE);
  }

  data.players.forEach(({ name }, at) => byId("player").add(new Option(name, at)));
  for (const id of ["search", "player", "reached"]) byId(id)?.addEventListener("input", search);
  byId("more").addEventListener("click", () => extend(4 * PAGE));
  search();
}

function growTree({ nodes }) {
  const MOST_ROWS_AT_ONCE = 2000, ROWS_AT_FIRST = 45, firstChild = [], openers = new WeakMap();
  nodes.reduce((next, [count]) => (firstChild.push(next), next + count), 1);

  function element(at, above) {
    const [count, move, odds, share, faded, mover, label, payoffs, folded, reach] = nodes[at];
    const figures = [folded && `${folded} (not shown)`, payoffs && `expected ${payoffs}`, reach && `reach ${reach}`];
    const text = make("span", faded ? "faded" : "", odds && bar(share, colourOf(above)), move && make("b", "", move),
      odds && make("span", "note", `(${odds})`));
    if (mover === LEAF) text.append(make("span", "", `${at ? "→ " : ""}${payoffs}`));
    else text.append(make("span", "", at ? "→ " : "", who(mover), label && " ", label && make("i", "", label)),
      make("span", "note", figures.filter(Boolean).join(" · ")));
    if (!count) return make("div", "tip", text);
    const below = make("div", "below"), details = make("details", "", make("summary", "", text), below);
    const fill = () => {
      for (let child = below.children.length; child < count; child++) below.append(element(firstChild[at] + child, mover));
    };
    details.addEventListener("toggle", fill);
    openers.set(details, { count, fill });
    return details;
  }

  const closed = () => [...byId("nodes").querySelectorAll("details:not([open])")]
    .filter((one) => !one.parentElement.closest("details:not([open])"));
  const rowsIn = (level) => level.reduce((sum, one) => sum + openers.get(one).count, 0);

  function unfold() {
    let rows = 0;
    for (const one of closed()) {
      if ((rows += openers.get(one).count) > MOST_ROWS_AT_ONCE) break;
      openers.get(one).fill();
      one.open = true;
    }
    return rows;
  }

  const fold = () => byId("nodes").replaceChildren(element(0, CHANCE));
  byId("unfold").addEventListener("click", unfold);
  byId("fold").addEventListener("click", fold);
  fold();
  for (let rows = unfold(); closed().length && rows + rowsIn(closed()) <= ROWS_AT_FIRST; ) rows += unfold();
}

if (data.choices) listChoices(data.choices);
if (data.tree) growTree(data.tree);
