import { createClient } from 'llm-elements';
import { createCompanion, type Companion } from 'llm-elements/companion';
import { Process } from '../machine/process.js';
import { createModel } from './model.js';
import type { SharedStore } from './shared-store.js';
import type { Stage } from './stage.js';
import { createTools } from './tools.js';

export const origin = 'https://shop.test';

/** The milliseconds for which a process that has drained still writes to its sockets. */
const timeToExit = 50;

/** One process of the companion, with its default limits and waits. */
export class Replica {
  readonly process: Process;
  #companion!: Companion;

  constructor(stage: Stage, store: SharedStore, name: string) {
    const process = new Process(stage.clock, name);
    const agent = { instructions: '{user}', tools: createTools(stage, process) };
    this.process = process;
    process.after(0, () => {
      this.#companion = createCompanion({
        client: createClient({ providers: [createModel(stage, process)], agents: { shop: agent } }),
        secret: 'hV3k9Qw7Zp2Lx8Rt5Yb1Nc6Md4Gf0Js-',
        origins: [origin],
        store: store.connect(process),
        authorize(request) {
          const user = request.headers.get('cookie');
          return user ? { id: user, meta: { user }, variables: { user } } : null;
        },
        clientIp: () => '203.0.113.7',
        log: ({ status }) => status === 409 && stage.log.count('attachment asked for'),
        onError: (error) => stage.log.note(`reports: ${String(error)}`),
      });
    });
  }

  fetch(request: Request): Promise<Response> {
    return this.#companion.fetch(request);
  }

  /** Lets running work end, and exits. Requests still reach it meanwhile, as on connections that are kept alive. */
  drain(): void {
    this.process.after(0, async () => {
      await this.#companion.drain();
      await this.process.sleep(timeToExit);
      this.process.kill();
    });
  }
}
