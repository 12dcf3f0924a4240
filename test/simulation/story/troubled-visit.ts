import { second } from '../machine/clock.js';
import type { Range } from '../machine/random.js';
import { incidents, requestFaults } from '../world/faults.js';
import type { World } from '../world/world.js';
import { longestTrouble, startIncident } from './incidents.js';

const moves: Range = [4, 20];
const timeToReadATab: Range = [300, 3 * second];
const pauseBetweenMoves: Range = [100, 40 * second];

/** The visitor chats while things go wrong. When it resolves, all faults are over. */
export async function troubledVisit(world: World): Promise<void> {
  const { random, narrator, network, browser, visitor } = world;
  // A run has only some kinds of fault. With all of them at once, few conversations would get far.
  const share = random.pick([0.15, 0.35, 0.7]);
  const ownIncidents = incidents.filter(() => random.chance(share));
  network.faults = requestFaults.filter(() => random.chance(share));

  browser.load();
  for (let left = random.between(moves); left > 0; left--) {
    await narrator.sleep(random.duration(pauseBetweenMoves));
    const page = random.pick(browser.usablePages);
    if (browser.bringToFront(page)) await narrator.sleep(random.duration(timeToReadATab));
    // Where no tab has any sign of a change of user, the chat counts the last one as still there. The docs say so.
    if (browser.knowsUser) visitor.act(page);
    if (!ownIncidents.length || random.chance(0.6)) continue;
    // Most of the hard cases lie just after a click.
    await narrator.sleep(random.duration([1, 10 * second]));
    await startIncident(world, random.pick(ownIncidents));
  }
  network.faults = [];
  await narrator.sleep(longestTrouble);
}
