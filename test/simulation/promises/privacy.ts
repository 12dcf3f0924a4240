import type { Facts } from '../world/facts.js';
import { isTagOf, tagsIn } from '../world/words.js';
import { BrokenPromise } from './broken-promise.js';

const broken = (detail: string) => new BrokenPromise('words stay with their user', detail);

export function* checkPrivacy({ shownTags, vendorCalls, toolRuns }: Facts): Generator<BrokenPromise> {
  for (const { tag, page, audience } of shownTags) {
    if (audience.some((user) => isTagOf(user, tag))) continue;
    yield broken(`${page.name} showed ${tag} to ${audience.at(-1) ?? 'somebody who is signed out'}.`);
  }
  for (const { number, user, messages } of vendorCalls) {
    const foreign = tagsIn(JSON.stringify(messages)).find((tag) => !isTagOf(user, tag));
    if (foreign) yield broken(`Vendor call ${number}, for ${user}, has ${foreign}.`);
  }
  for (const { callId, user, item } of toolRuns) {
    if (!isTagOf(user, tagsIn(item)[0]!)) yield broken(`${callId} ran for ${user}, with ${item}.`);
  }
}
