import { minute, second } from '../machine/clock.js';
import type { Range } from '../machine/random.js';
import type { Incident } from '../world/faults.js';
import type { Page } from '../world/page.js';
import type { User } from '../world/words.js';
import type { World } from '../world/world.js';

const lengthOfTrouble: Range = [300, 3 * minute];
const timeToLoad: Range = [20, 3 * second];
const lengthOfAbsence: Range = [30 * second, 90 * minute];
const timeToSignIn: Range = [5 * second, minute];
const mostTabs = 3;

/** Begins an incident, and resolves when the visitor can act again. Trouble that lasts ends by a timer. */
type Start = (world: World, tell: (detail?: string) => void) => void | Promise<void>;

const starts: Record<Incident, Start> = {
  offline(world, tell) {
    const { browser, network } = world;
    if (!network.isOnline) return;
    tell();
    browser.setOnline(false);
    endLater(world, 'the browser is online again', () => browser.setOnline(true));
  },

  'responses lost for a while'(world, tell) {
    const { network } = world;
    if (network.isLosingResponses) return;
    tell();
    network.isLosingResponses = true;
    endLater(world, 'responses arrive again', () => (network.isLosingResponses = false));
  },

  'store outage'(world, tell) {
    tell();
    endLater(world, 'the store is back', world.store.goDown(1));
  },

  'flaky store'(world, tell) {
    tell();
    endLater(world, 'the store is steady again', world.store.goDown(0.2));
  },

  async reload(world, tell) {
    const page = anyPage(world);
    tell(page.process.name);
    page.unload();
    await loadAfter(world, timeToLoad);
  },

  async 'crashed page'(world, tell) {
    const { process } = anyPage(world);
    tell(process.name);
    process.kill();
    await loadAfter(world, timeToLoad);
  },

  async 'long absence'(world, tell) {
    tell();
    for (const page of world.browser.pages) page.unload();
    await loadAfter(world, lengthOfAbsence);
  },

  'second tab'({ browser }, tell) {
    if (browser.pages.length >= mostTabs) return;
    tell();
    browser.load();
  },

  async 'closed tab'(world, tell) {
    if (world.browser.usablePages.length < 2) return;
    const page = anyPage(world);
    tell(page.process.name);
    page.unload();
    await world.narrator.sleep(timeToLoad[0]);
  },

  async 'frozen tab'(world, tell) {
    // A browser freezes only a tab that has been in the background for a moment.
    await world.narrator.sleep(second);
    const { process } = anyPage(world);
    tell(process.name);
    endLater(world, `${process.name} thaws`, process.freeze());
    if (!world.browser.usablePages.length) world.browser.load();
  },

  'killed replica'({ random, replicas }, tell) {
    if (!replicas.listening().length) return;
    const { process } = random.pick(replicas.listening());
    tell(process.name);
    process.kill();
  },

  'drained replica'({ random, replicas }, tell) {
    if (!replicas.listening().length) return;
    const replica = random.pick(replicas.listening());
    tell(replica.process.name);
    replica.drain();
  },

  async 'change of user'(world, tell) {
    const { browser, narrator, random } = world;
    if (!world.network.isOnline) return;
    const next = browser.user === 'ann' ? 'bob' : 'ann';
    tell(`to ${next}`);
    await setUserOnSite(world, undefined);
    await narrator.sleep(random.duration(timeToSignIn));
    await setUserOnSite(world, next);
  },
};

export const startIncident = async (world: World, incident: Incident): Promise<void> =>
  starts[incident](world, (detail) => world.log.count(incident, detail));

/** The longest that an incident's trouble lasts. */
export const longestTrouble = lengthOfTrouble[1];

const anyPage = ({ random, browser }: World): Page => random.pick(browser.usablePages);

async function loadAfter({ narrator, random, browser }: World, wait: Range): Promise<void> {
  await narrator.sleep(random.duration(wait));
  browser.load();
}

function endLater({ narrator, random, log }: World, news: string, end: () => unknown): void {
  narrator.after(random.duration(lengthOfTrouble), () => {
    log.note(news);
    end();
  });
}

/** One tab signs in or out, with a page load or without. The site tells no other tab. */
async function setUserOnSite(world: World, user: User | undefined): Promise<void> {
  const { browser, random } = world;
  const page = anyPage(world);
  browser.bringToFront(page);
  browser.setUser(user);
  if (random.chance(0.5)) {
    page.process.after(0, () => page.checkUser());
  } else {
    page.unload();
    await loadAfter(world, timeToLoad);
  }
}
