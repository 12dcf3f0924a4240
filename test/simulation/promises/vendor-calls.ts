import { minute, second } from '../machine/clock.js';
import type { ButtonName } from '../world/buttons.js';
import type { Facts, Press, VendorCall } from '../world/facts.js';
import { BrokenPromise } from './broken-promise.js';

/** How long the companion promises to keep a finished reply. */
const keptFor = 10 * minute;
/** How long a replica may take to put a finished reply into the store. */
const timeToKeep = second;

/** After `other version`, the visitor may try an older reply again, though the one that they left is whole. */
const waysToGiveUp: ButtonName[] = ['stop', 'regenerate', 'other version'];

/** The model is asked for a step again only where the first reply was beyond reach, or the visitor gave it up. */
export function* checkVendorCalls(facts: Facts): Generator<BrokenPromise> {
  // Each press of these accounts for one repeat.
  const unusedPresses = new Set(facts.presses.filter(({ button }) => waysToGiveUp.includes(button)));

  for (const [index, repeat] of facts.vendorCalls.entries()) {
    const first = facts.vendorCalls.slice(0, index).findLast(({ step }) => step === repeat.step);
    if (!first || !couldBeResumed(facts, first, repeat.at)) continue;
    const press = [...unusedPresses].findLast((each) => couldLeadTo(facts, each, repeat));
    if (press) {
      unusedPresses.delete(press);
      continue;
    }
    const detail = `Vendor call ${repeat.number} repeats call ${first.number}, for ${first.step}.`;
    yield new BrokenPromise('a reply is paid for once', detail);
  }
}

function couldLeadTo({ sent }: Facts, press: Press, call: VendorCall): boolean {
  const question = sent.find(({ tag }) => tag === call.tag)!;
  return press.conversationId === question.conversationId && press.at >= question.at && press.at <= call.at;
}

/** A reply is lost only with its replica: where that ended before it could put the whole reply into the store. */
function couldBeResumed({ outages }: Facts, { end, replica }: VendorCall, now: number): boolean {
  if (!end) return replica.isAlive;
  let keptAt = end.at + timeToKeep;
  for (const { from, until } of outages) {
    const isInTheWay = from < keptAt && until > end.at;
    if (isInTheWay) keptAt = Math.max(keptAt, until + 5 * timeToKeep);
  }
  return replica.diedAt > keptAt && now < end.at + keptFor;
}
