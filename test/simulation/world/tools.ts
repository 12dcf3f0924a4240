import { tool, ToolError, type ToolContext, type Tools } from 'llm-elements';
import * as z from 'zod';
import type { Process } from '../machine/process.js';
import type { Range } from '../machine/random.js';
import type { ToolRun } from './facts.js';
import type { Stage } from './stage.js';

const halfOfARun: Range = [5, 12_000];

/** The shop's server tools. Like most real ones, they do not listen to their signal. */
export function createTools({ clock, random, log, facts }: Stage, replica: Process): Tools {
  async function run({ item }: { item: string }, { call, meta, idempotencyKey }: ToolContext) {
    const toolRun: ToolRun = {
      at: clock.now,
      name: call.name,
      callId: call.id,
      idempotencyKey,
      user: String(meta.user),
      item,
      hasTakenEffect: false,
    };
    facts.toolRuns.push(toolRun);
    log.count('tool run', `${call.id}, ${call.name} ${item}`);

    await replica.sleep(random.duration(halfOfARun));
    if (random.chance(0.1)) throw new ToolError(`There is no ${item}.`);
    toolRun.hasTakenEffect = true;
    log.note(`${call.id} takes effect`);
    await replica.sleep(random.duration(halfOfARun));
    return `Done: ${item}.`;
  }

  return {
    track: tool({ input, run }),
    order: tool({ input, run, needsApproval: true }),
  };
}

const input = z.object({ item: z.string() });
