// The poker viewer. A place is a betting line with its spot and the cards dealt. Where `dealing`, a card comes first.
function showRanges(ranges) {
  const { names, columns, cards, suits, hands, cellOf, decimals, start, spots, boards, records, locks, command } = ranges;
  const SUIT_COLOURS = ["#1b1f24", "#c0273f", "#0b63a8", "#00805e"];
  const first = { line: start.line, spot: 0, dealt: start.dealt, steps: [], label: start.line || "Start" };
  const placeOf = hands.map((own) => new Map(own.map((hand, at) => [String(hand), at])));
  let place = first, spot = spots[0], rows = [], chosen = null;

  const rank = (card) => Math.floor(card / suits);
  const fromTheTop = (hand) => [...hand].sort((one, other) => rank(other) - rank(one) || one - other);
  const handName = (hand) => fromTheTop(hand).map((card) => cards[card]).join("");
  const byCards = (one, other) => rank(other[0]) - rank(one[0]) || rank(other.at(-1)) - rank(one.at(-1)) || one[0] - other[0] || one.at(-1) - other.at(-1);
  const cardText = (card) => styled(make("span", "card", cards[card]), { color: SUIT_COLOURS[card % suits] });
  const chips = (ev) => (ev === null ? "–" : ev.toFixed(decimals).replace(/^-(?=[0.]*$)/, "").replace("-", "−"));
  const share = (value) => (value === null ? "–" : percent(value));
  const weightText = (weight) => (weight > 0 && weight < 0.0005 ? "<0.001" : weight.toFixed(weight < 10 ? 3 : 1));
  const boardOf = (dealt) => boards[dealt.join(" ")];
  const recordAt = ({ spot, dealt }) => boardOf(dealt)?.records?.[spot];
  const exitBefore = ({ round, dealt }) => boardOf(dealt) && boardOf(dealt.slice(0, -1))?.exits?.[round];
  const isKept = (one) => recordAt(one) !== undefined || Boolean(exitBefore(one));
  const isFree = (card, { dealt }) => !start.board.includes(card) && !dealt.includes(card);

  function button(className, action, ...children) {
    const element = make("button", className, ...children);
    element.addEventListener("click", action);
    return element;
  }

  function afterAction(from, at) {
    const { actions, next } = spots[from.spot];
    return next[at] && { from, label: actions[at], line: `${from.line} ${actions[at]}`.trim(), dealt: from.dealt,
      spot: next[at][0], dealing: next[at][1], round: from.round, steps: [...from.steps, at] };
  }

  const afterCard = (from, card) =>
    ({ from, label: cardText(card), line: `${from.line} / ${cards[card]}`, dealt: [...from.dealt, card], spot: from.spot, round: from.spot, steps: [] });

  function options(from) {
    if (from.dealing) return cards.flatMap((_, card) => (isFree(card, from) ? [afterCard(from, card)] : []));
    return (spots[from.spot]?.actions ?? []).map((_, at) => afterAction(from, at)).filter(Boolean);
  }

  function goToLine() {
    const plain = (line) => `${line.toLowerCase().replaceAll("/", " / ").split(/[\s,]+/).filter(Boolean).join(" ")} `.trimStart();
    const wanted = plain(byId("line").value) || plain(first.line), leads = (one) => wanted.startsWith(plain(one.line));
    let found = first;
    for (let next; (next = options(found).find(leads)); ) found = next;
    if (plain(found.line) === wanted) return go(found);
    // Past the spots that the page has, it cannot tell a line from a slip, and the command will.
    if (!leads(first) || !(found.dealing || spots[found.spot])) return go({ from: found, label: "…", line: byId("line").value.trim(), dealt: leads(first) ? found.dealt : [], spot: -1 });
    byId("problem").textContent = `Nobody acts after that line. It is right as far as “${found.line || "the start"}”.`;
  }

  function unpacked(number) {
    const bytes = Uint8Array.from(atob(records[number]), (char) => char.charCodeAt(0));
    return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate")));
  }

  // By player and hand, its place in a record, where the board's suits are renamed.
  const positionsOn = (dealt) => hands.map((own, player) => own.map((hand) =>
    placeOf[player].get(String(hand.map((card) => suits * rank(card) + boardOf(dealt).suits[card % suits]).sort((one, other) => one - other)))));

  // A record lists only the hands that are not blocked.
  async function stored(at) {
    const node = await unpacked(recordAt(at)).json(), blocked = new Set(node.blocked), { player } = spots[at.spot];
    let count = 0;
    const listed = hands[player].map((_, position) => (blocked.has(position) ? null : count++));
    const places = positionsOn(at.dealt)[player].map((position) => listed[position]);
    const byHand = (values, digits = 0) => places.map((one) => (one === null || values[one] === null ? null : values[one] / 10 ** digits));
    return {
      ...node, possible: places.map((one) => one !== null), weights: byHand(node.weights), faced: byHand(node.faced),
      equities: byHand(node.equities, 3), evs: byHand(node.evs, decimals),
      plays: node.plays.map((own) => byHand(own, 3)), actionEvs: node.actionEvs.map((own) => byHand(own, decimals)),
    };
  }

  async function workedOut(at) {
    const [entry, plays] = exitBefore(at), board = boardOf(at.dealt), weights = await unpacked(entry).json();
    const node = lastRoundNode(ranges, {
      first: at.round, steps: at.steps, positions: positionsOn(at.dealt), board: board.position,
      entering: positionsOn(at.dealt.slice(0, -1)).map((own, player) => own.map((position) => weights[player][position])),
      strengths: await unpacked(board.strengths).json(), angles: new Uint8Array(await unpacked(plays).arrayBuffer()),
    });
    const belief = names.map(() => 0);
    node.believed.forEach((weight, hand) => (belief[cellOf[1 - spots[at.spot].player][hand]] += weight));
    return { ...node, belief };
  }

  function handRows(node) {
    const locked = new Set(locks.flatMap(([number, dealt, held]) => (number === place.spot && String(dealt) === String(place.dealt) ? held : [])));
    return hands[spot.player].flatMap((hand, at) => (!node.possible[at] ? [] : [{
      name: handName(hand), cards: fromTheTop(hand), cell: cellOf[spot.player][at], locked: locked.has(at), count: 1,
      weight: node.weights[at], matchups: node.weights[at] * node.faced[at], equity: node.equities[at], ev: node.evs[at],
      plays: node.plays.map((own) => own[at]), evs: node.actionEvs.map((own) => own[at]),
    }])).sort((one, other) => byCards(one.cards, other.cards));
  }

  function pooled(name, members) {
    function mean(value, by) {
      const known = members.filter((one) => value(one) !== null), total = sum(known.map((one) => one[by] + 1e-300));
      return known.length ? sum(known.map((one) => (one[by] + 1e-300) * value(one))) / total : null;
    }
    return {
      name, count: members.length, locked: members.some((one) => one.locked), weight: sum(members.map((one) => one.weight)),
      equity: mean((one) => one.equity, "matchups"), ev: mean((one) => one.ev, "matchups"),
      plays: spot.actions.map((_, at) => mean((one) => one.plays[at], "weight")),
      evs: spot.actions.map((_, at) => mean((one) => one.evs[at], "matchups")),
    };
  }

  function colours() {
    const calm = { fold: "#8fbbe0", check: "#86cfa8", call: "#86cfa8" }, bets = spot.actions.filter((one) => !calm[one]);
    const size = (action) => (bets.length > 1 ? bets.indexOf(action) / (bets.length - 1) : 0.5);
    return spot.actions.map((action) => calm[action] ?? `hsl(${42 - 52 * size(action)} ${90 - 25 * size(action)}% ${72 - 14 * size(action)}%)`);
  }

  function showGrid() {
    const members = names.map(() => []), measure = byId("measure").value.toLowerCase(), palette = colours();
    for (const row of rows) members[row.cell].push(row);
    const kinds = names.map((name, at) => pooled(name, members[at])), held = kinds.filter((one) => one.count);
    const heaviest = Math.max(...held.map((one) => one.weight / one.count)) || 1;
    const values = held.map((one) => one[measure]).filter((one) => one !== null), low = Math.min(...values), high = Math.max(...values);
    byId("grid").replaceChildren(...kinds.map((kind, at) => {
      const cell = button(`cell${kind.count ? "" : " absent"}${kind.locked ? " locked" : ""}`, () => choose(at), make("span", "name", kind.name));
      cell.disabled = !kind.count;
      if (!kind.count) return cell;
      const height = kind.weight / kind.count / heaviest, value = kind[measure];
      const parts = measure === "strategy" ? kind.plays.map((played, action) => [played, palette[action]])
        : [[1, value === null ? "none" : `hsl(${130 * (value - low) / (high - low || 1)} 60% 76%)`]];
      const mix = parts.map(([width, background]) => styled(make("span", ""), { width: `${100 * width}%`, background }));
      cell.prepend(styled(make("span", "mix", ...mix), { height: `${height < 0.0005 ? 0 : Math.max(100 * height, 5)}%` }));
      if (measure !== "strategy") cell.append(make("span", "figure", measure === "ev" ? chips(value) : share(value)));
      cell.title = spot.actions.map((action, to) => `${action} ${percent(kind.plays[to])}`).join("\n");
      return cell;
    }));
    choose(kinds[chosen]?.count ? chosen : kinds.indexOf(held.reduce((best, one) => (one.weight > best.weight ? one : best))));
  }

  function choose(at) {
    const number = (...children) => make("td", "number", ...children), own = rows.filter((row) => row.cell === at);
    const tableRow = (row) => make("tr", "", make("th", "", row.name, row.locked ? " *" : ""),
      number(weightText(row.weight)), number(share(row.equity)), number(chips(row.ev)),
      ...row.plays.map((played, action) => number(percent(played), make("small", "", chips(row.evs[action])))));
    const header = ["Weight", "Equity", "EV", ...spot.actions].map((text) => make("th", "number", text));
    chosen = at;
    [...byId("grid").children].forEach((one, to) => one.setAttribute("aria-pressed", to === at));
    byId("hands").replaceChildren(make("table", "", make("thead", "", make("tr", "", make("th", "", "Hand"), ...header)),
      make("tbody", "", ...(own.length > 1 ? [pooled(names[at], own), ...own] : own).map(tableRow))));
  }

  function findHand() {
    const wanted = byId("hand").value.trim().toLowerCase(), swapped = wanted.slice(2) + wanted.slice(0, 2);
    const found = rows.find((row) => [wanted, swapped].includes(row.name.toLowerCase()) || names[row.cell].toLowerCase() === wanted);
    if (found) choose(found.cell);
  }

  function csv() {
    const header = ["hand", "weight", ...spot.actions, "equity", "ev", ...spot.actions.map((action) => `ev ${action}`), "locked"];
    const cell = (value) => (value === null ? "" : Number(value.toPrecision(8)));
    const table = rows.map((row) => [row.name, ...[row.weight, ...row.plays, row.equity, row.ev, ...row.evs].map(cell), row.locked ? "True" : "False"]);
    return `data:text/csv,${encodeURIComponent([header, ...table].map((cells) => `${cells.join()}\n`).join(""))}`;
  }

  function showNode(node) {
    spot = spots[place.spot];
    rows = handRows(node);
    const all = pooled("all", rows), most = Math.max(...node.belief) || 1;
    const reached = node.reach && node.reach < 0.001 ? `once in ${counted(Number((1 / node.reach).toPrecision(2)))} hands` : `in ${percent(node.reach)} of hands`;
    byId("mover").textContent = `${data.players[spot.player].name}, ${place.line ? `after ${place.line}` : "first to act"}`;
    byId("figures").textContent = ["", `pot ${spot.pot}`, `equity ${share(all.equity)}`, `EV ${chips(all.ev)}`, node.reach ? `reached ${reached}` : "never reached",
      ...(all.locked ? ["* locked: the game fixes the strategy"] : [])].join(" · ");
    byId("rounded").hidden = !exitBefore(place);
    byId("against").textContent = `Belief: ${data.players[1 - spot.player].name}'s range here`;
    byId("actions").replaceChildren(...spot.actions.map((action, at) => {
      const next = afterAction(place, at), swatch = styled(make("span", "swatch"), { background: colours()[at] });
      const choice = button("", () => go(next), swatch, `${action}: ${percent(node.frequencies[at])}${next ? " →" : ""}`);
      return Object.assign(choice, { disabled: !next, title: next ? "" : "The betting ends" });
    }));
    byId("belief").replaceChildren(...names.map((name, at) => {
      const box = make("div", node.belief[at] / most < 0.002 ? "absent" : "", make("span", "name", name));
      box.title = percent(node.belief[at] / (sum(node.belief) || 1));
      return node.belief[at] ? styled(box, { background: `rgba(40, 130, 210, ${0.04 + 0.7 * node.belief[at] / most})` }) : box;
    }));
    byId("csv").href = csv();
    showGrid();
  }

  function showCards() {
    const order = [...cards.keys()].sort((one, other) => one % suits - other % suits || other - one);
    byId("mover").textContent = `The next card, after ${place.line}`;
    byId("cards").replaceChildren(...order.map((card) => {
      const next = afterCard(place, card), free = isFree(card, place);
      return Object.assign(button(free && !isKept(next) ? "faded" : "", () => go(next), cardText(card)), { disabled: !free });
    }));
    byId("faint").hidden = !byId("cards").querySelector(".faded");
  }

  function showCommands() {
    const line = `--line "${place.line.replace(/["$`\\!]/g, " ")}"`;
    byId("mover").textContent = `After ${place.line}`;
    byId("commands").textContent = `eqopt show ${command} ${line}\neqopt report ${command} ${line} -o part.html`;
  }

  async function go(to) {
    place = to;
    byId("viewer").setAttribute("aria-busy", true);
    const node = !to.dealing && isKept(to) && await (exitBefore(to) ? workedOut(to) : stored(to)), trail = [];
    if (place !== to) return;
    for (let step = to; step; step = step.from) trail.unshift(step);
    byId("trail").replaceChildren(...trail.map((step) => button("", () => go(step), step.label)));
    byId("board").replaceChildren(...[...start.board, ...to.dealt].map(cardText));
    byId("line").value = to.line;
    byId("problem").textContent = byId("figures").textContent = "";
    const shown = to.dealing ? "dealing" : node ? "node" : "missing";
    for (const id of ["dealing", "node", "missing"]) byId(id).hidden = id !== shown;
    ({ dealing: showCards, node: showNode, missing: showCommands })[shown](node);
    byId("viewer").setAttribute("aria-busy", false);
  }

  for (const id of ["grid", "belief"]) byId(id).style.gridTemplateColumns = `repeat(${columns}, 1fr)`;
  byId("cards").style.gridTemplateColumns = `repeat(${Math.min(cards.length / suits, 20)}, 46px)`;
  byId("line").addEventListener("keydown", (event) => event.key === "Enter" && goToLine());
  byId("measure").addEventListener("input", showGrid);
  byId("hand").addEventListener("input", findHand);
  go(first);
}

showRanges(data.ranges);
