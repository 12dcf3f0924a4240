import { messageOf } from '../core/errors.js';
import { resolveLimits } from '../companion/limits.js';
import { folderStore } from '../companion/node/folder-store.js';
import { createCalls } from '../companion/voice/calls.js';
import type { Flags } from './main.js';
import { loadProject } from './project.js';
import { dataFolderOf, makeClient } from './serve-command.js';
import { UsageError } from './usage-error.js';

export async function sweepCalls(flags: Flags): Promise<void> {
  const project = await loadProject(flags);
  const { config } = project;
  // The client hangs up relayed calls.
  const client = config.client ?? (await makeClient(project));
  const store =
    config.store ??
    (await folderStore(dataFolderOf(flags, project)).catch((error: unknown) => {
      throw new UsageError(`${messageOf(error)}\nA running server sweeps by itself.`);
    }));
  const needs = { options: { ...config, client }, limits: resolveLimits(config.limits) };
  const { length } = await createCalls(store, needs).records.sweep();
  console.log(`Completed ${length} abandoned ${length === 1 ? 'call' : 'calls'}.`);
}
