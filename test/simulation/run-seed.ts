import { Clock } from './machine/clock.js';
import { beginRun } from './machine/globals.js';
import { Process } from './machine/process.js';
import { Random } from './machine/random.js';
import { checkAttachments } from './promises/attachments.js';
import { BrokenPromise, type PromiseName } from './promises/broken-promise.js';
import { checkAnswers, checkHistories, checkStoredMessages } from './promises/messages.js';
import { checkPrivacy } from './promises/privacy.js';
import { checkReservations } from './promises/reservations.js';
import { checkOutcomes, checkRepeats, checkRunsOnce, checkWarnings } from './promises/tools.js';
import { checkVendorCalls } from './promises/vendor-calls.js';
import { calmEnding } from './story/calm-ending.js';
import { troubledVisit } from './story/troubled-visit.js';
import { Facts } from './world/facts.js';
import { Log, type Counts } from './world/log.js';
import { createWorld, type World } from './world/world.js';

export interface SeedResult {
  seed: number;
  /** The first breach of each promise that was broken. */
  broken: Partial<Record<PromiseName, string>>;
  counts: Counts;
  trace: string[];
}

const factChecks = [
  checkRunsOnce,
  checkRepeats,
  checkWarnings,
  checkOutcomes,
  checkAnswers,
  checkHistories,
  checkAttachments,
  checkVendorCalls,
  checkPrivacy,
];

/** Plays one story, and checks every promise. */
export async function runSeed(seed: number): Promise<SeedResult> {
  const stage = { clock: new Clock(), random: new Random(seed), log: new Log(), facts: new Facts() };
  const broken: SeedResult['broken'] = {};
  const note = ({ promise, message }: BrokenPromise) => void (broken[promise] ??= message);
  const noteUnheard = (error: unknown) =>
    note(new BrokenPromise('nothing throws unheard', String((error as Error).stack)));

  beginRun(seed);
  process.on('unhandledRejection', noteUnheard);
  const story = new Process(stage.clock, 'story').sleep(0).then(() => tell(createWorld(stage), note));
  await stage.clock.play(story);
  process.off('unhandledRejection', noteUnheard);

  const { lines: trace, counts } = stage.log;
  return { seed, broken, counts, trace };
}

async function tell(world: World, note: (broken: BrokenPromise) => void): Promise<void> {
  await troubledVisit(world);
  try {
    await calmEnding(world);
    (await checkStoredMessages(world)).forEach(note);
    (await checkReservations(world)).forEach(note);
  } catch (error) {
    if (!(error instanceof BrokenPromise)) throw error;
    note(error);
  }
  for (const check of factChecks) [...check(world.facts)].forEach(note);
}
