// The figures at a node of the last round, from the strategies. Arrays are by hand, and a strength of 0 is a blocked hand.
// `steps` are the actions from the round's first spot, and `positions` each hand's place in the records.
function lastRoundNode({ hands, spots, chance }, { first, steps, entering, strengths, positions, angles, board }) {
  const TIED = 1, BLOCKED = 3; // a win is 0, and a loss 2
  const inRound = [first];
  for (const number of inRound) inRound.push(...spots[number].next.filter(Boolean).map(([next]) => next));
  const sizeOf = (number) => hands[spots[number].player].length * (spots[number].actions.length - 1);

  // The angles are stored from the weakest hand up.
  const columns = strengths.map((own, player) => {
    const found = [];
    [...own.keys()].sort((one, other) => own[one] - own[other]).forEach((position, column) => (found[position] = column));
    return positions[player].map((position) => found[position]);
  });
  const strength = strengths.map((own, player) => positions[player].map((position) => own[position]));
  const plays = new Map();
  let start = board * sum(inRound.map(sizeOf));
  for (const number of inRound) {
    const { player, actions } = spots[number], left = hands[player].map(() => 1), count = left.length;
    plays.set(number, actions.map((_, action) => columns[player].map((column, hand) => {
      const share = action < actions.length - 1 ? Math.sin(angles[start + action * count + column] * Math.PI / 510) ** 2 : 1;
      const played = left[hand] * share;
      left[hand] -= played;
      return played;
    })));
    start += sizeOf(number);
  }

  const times = (one, other) => one.map((value, at) => value * other[at]);
  const weights = entering.map((own, player) => own.map((weight, hand) => (strength[player][hand] ? weight : 0)));
  let here = first;
  for (const action of steps) {
    weights[spots[here].player] = times(weights[spots[here].player], plays.get(here)[action]);
    here = spots[here].next[action][0];
  }
  const mover = spots[here].player, other = 1 - mover;
  const outcomes = hands[mover].map((hand, at) => Uint8Array.from(hands[other], (theirs, to) =>
    (!strength[mover][at] || theirs.some((card) => hand.includes(card)) ? BLOCKED : TIED - Math.sign(strength[mover][at] - strength[other][to]))));

  // Each hand's amounts for a win, a tie and a loss, summed over the opponent's hands with their weights.
  function settled(amounts, theirs) {
    const paid = Float64Array.of(...amounts, 0);
    return outcomes.map((row) => {
      let total = 0;
      for (let to = 0; to < row.length; to++) total += paid[row[to]] * theirs[to];
      return total;
    });
  }

  function actionValues(number, theirs) {
    const { player, next, payoffs } = spots[number];
    return next.map((child, action) => {
      const after = player === mover ? theirs : times(theirs, plays.get(number)[action]);
      return child ? together(child[0], actionValues(child[0], after)) : settled(payoffs[action][mover].map((net) => net + spots[here].stake), after);
    });
  }

  const together = (number, values) => hands[mover].map((_, hand) =>
    sum(values.map((own, action) => own[hand] * (spots[number].player === mover ? plays.get(number)[action][hand] : 1))));

  const faced = settled([1, 1, 1], weights[other]), matchups = times(weights[mover], faced), values = actionValues(here, weights[other]);
  const perHand = (sums) => sums.map((total, hand) => (faced[hand] ? total / faced[hand] : null));
  const averagedBy = [matchups, weights[mover], strength[mover].map(Math.sign)].find(sum);
  return {
    reach: sum(matchups) * chance,
    frequencies: plays.get(here).map((own) => sum(times(own, averagedBy)) / sum(averagedBy)),
    believed: weights[other].map((weight, to) => weight * sum(outcomes.map((row, at) => (row[to] === BLOCKED ? 0 : weights[mover][at])))),
    possible: strength[mover], weights: weights[mover], faced, plays: plays.get(here),
    equities: perHand(settled([1, 0.5, 0], weights[other])),
    evs: perHand(together(here, values)),
    actionEvs: values.map(perHand),
  };
}
