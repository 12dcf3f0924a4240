#!/usr/bin/env node
import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { messageOf } from '../core/errors.js';
import { init, make } from './scaffold.js';
import { exitWith, UsageError } from './usage-error.js';

const help = `Usage: llm-elements COMMAND

Commands
  serve                  Run the companion, and serve widget.js
  init [FOLDER]          Write a starter project
  make agent|tool NAME   Write one file into agents/ or tools/
  middleware             List the middleware that is active for each agent
  sweep                  Complete the voice calls that were abandoned; takes --data too

Options of serve
  --origin URL           A site that may use the companion; repeat for more   COMPANION_ORIGINS
  --port NUMBER          8787 by default; 0 takes any free one                PORT
  --host ADDRESS         127.0.0.1 by default; 0.0.0.0 for all                COMPANION_HOST
  --trust-proxy ADDRESS  Believe its X-Forwarded-For; "loopback" or repeat    COMPANION_TRUST_PROXY
  --data FOLDER          For budgets and the secret; .llm-elements by default COMPANION_DATA
  --prices FILE          A JSON table of prices, or the JSON itself           COMPANION_PRICES
  --daily-cost AMOUNT    The most that a day may cost in all                  COMPANION_DAILY_COST
  --daily-cost-per-user AMOUNT                                                COMPANION_DAILY_COST_PER_USER

Options of serve, middleware and sweep
  --config FILE          llm-elements.config.js by default
  --env FILE             .env by default

  -h, --help
  -v, --version

The least that works:
  OPENAI_API_KEY=... npx llm-elements serve --origin https://example.com`;

const options = {
  origin: { type: 'string', multiple: true },
  port: { type: 'string' },
  host: { type: 'string' },
  'trust-proxy': { type: 'string', multiple: true },
  data: { type: 'string' },
  prices: { type: 'string' },
  'daily-cost': { type: 'string' },
  'daily-cost-per-user': { type: 'string' },
  config: { type: 'string' },
  env: { type: 'string' },
  help: { type: 'boolean', short: 'h' },
  version: { type: 'boolean', short: 'v' },
} as const;

export type Flags = ReturnType<typeof readArguments>['values'];

main().catch(exitWith);

async function main() {
  const { values: flags, positionals } = readArguments();
  const [command, ...words] = positionals;
  if (flags.version) return console.log(version());
  if (flags.help || !command || command === 'help') return console.log(help);

  const allow = (wordCount: number, ...names: string[]) => {
    const stray =
      words[wordCount] ??
      Object.keys(flags)
        .find((name) => !names.includes(name))
        ?.replace(/^/, '--');
    if (stray !== undefined)
      throw new UsageError(`"${command}" does not take ${JSON.stringify(stray)}. See llm-elements --help.`);
  };
  // Each is loaded when it is asked for, since the server and the vendors take most of the time to start.
  switch (command) {
    case 'serve':
      allow(0, ...Object.keys(options));
      return (await import('./serve-command.js')).runServer(flags);
    case 'middleware':
      allow(0, 'config', 'env');
      await (await import('./middleware-command.js')).printMiddleware(flags);
      // A config file may have opened connections.
      return void process.stdout.write('', () => process.exit());
    case 'sweep':
      allow(0, 'config', 'env', 'data');
      await (await import('./sweep-command.js')).sweepCalls(flags);
      return void process.stdout.write('', () => process.exit());
    case 'init':
      allow(1);
      return init(words[0] ?? '.', version());
    case 'make':
      allow(2);
      return make(words[0], words[1]);
    default:
      throw new UsageError(`There is no command ${JSON.stringify(command)}. See llm-elements --help.`);
  }
}

function readArguments() {
  try {
    return parseArgs({ options, allowPositionals: true });
  } catch (error) {
    throw new UsageError(`${messageOf(error).split(/\.\s/)[0]}. See llm-elements --help.`);
  }
}

function version(): string {
  // From dist/src/cli to the package.
  const manifest = join(dirname(fileURLToPath(import.meta.url)), '../../../package.json');
  return (JSON.parse(readFileSync(manifest, 'utf8')) as { version: string }).version;
}
