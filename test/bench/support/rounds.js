/**
 * Measures each subject once a round, forwards and then backwards, so that a machine that speeds up
 * or slows down favours none. Gives the median of each figure, by the subject's name.
 */
export async function inRounds(subjects, rounds, measure) {
  const samples = new Map(subjects.map((subject) => [subject, []]));
  for (let round = 0; round < rounds; round++) {
    for (const subject of round % 2 ? subjects.toReversed() : subjects) {
      if (round < (subject.rounds ?? rounds)) samples.get(subject).push(await measure(subject));
    }
  }
  const medians = (list) =>
    Object.fromEntries(Object.keys(list[0]).map((key) => [key, median(list.map((each) => each[key]))]));
  return Object.fromEntries([...samples].map(([{ name }, list]) => [name, medians(list)]));
}

function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return (sorted[Math.floor(middle)] + sorted[Math.ceil(middle)]) / 2;
}

export const us = 'llm-elements';

export const isPeer = ({ name }) => name !== 'floor' && !name.startsWith(us);

/** The subjects that the command line asks for. */
export const chosen = (subjects, { withPeers }) => subjects.filter((each) => withPeers || !isPeer(each));
