import { currentProcess, Process } from '../machine/process.js';
import type { Range } from '../machine/random.js';
import { Connection } from './connection.js';
import type { RequestFault } from './faults.js';
import { origin } from './replica.js';
import type { Replicas } from './replicas.js';
import type { Stage } from './stage.js';

const lateness: Range = [200, 20_000];

/** All that lies between a browser and the replicas: its line, the internet and a load balancer. */
export class Network {
  /** The faults that may strike a request now. */
  faults: readonly RequestFault[] = [];
  /** Requests arrive, and no response comes back. */
  isLosingResponses = false;
  #isOnline = true;
  readonly #stage: Stage;
  readonly #replicas: Replicas;
  readonly #process: Process;
  readonly #latency: Range;
  readonly #faultRate: number;
  readonly #open = new Set<Connection>();

  constructor(stage: Stage, replicas: Replicas) {
    this.#stage = stage;
    this.#replicas = replicas;
    this.#process = new Process(stage.clock, 'network');
    this.#latency = [5, stage.random.duration([20, 500])];
    this.#faultRate = stage.random.pick([0.05, 0.15, 0.4]);
  }

  get isOnline(): boolean {
    return this.#isOnline;
  }

  setOnline(isOnline: boolean): void {
    this.#isOnline = isOnline;
    if (!isOnline) for (const connection of this.#open) connection.break();
  }

  /** A browser fails the requests of a page that it unloads. */
  unload(page: Process): void {
    for (const connection of this.#open) if (connection.page === page) connection.break();
  }

  /** A page's `fetch`. */
  fetch(url: string, init: RequestInit, cookie: string): Promise<Response> {
    const { random, log } = this.#stage;
    const page = currentProcess();
    const label = `${init.method} ${routeOf(url)}`;
    const fault = this.#chooseFault();
    const latency = random.between(this.#latency);
    const connection = new Connection(this.#stage, { page, label, latency, signal: init.signal });
    this.#open.add(connection);
    connection.onClose(() => this.#open.delete(connection));

    if (!this.#isOnline) {
      log.note(`${label} fails, since the browser is offline`);
      connection.break();
    } else if (fault === 'dropped request') {
      log.count(fault, label);
      connection.break();
    } else {
      const headers = { ...(init.headers as Record<string, string>), origin, cookie };
      const request = new Request(url, { ...init, headers, signal: connection.serverSignal });
      // What a page had not yet sent when its connection closed never arrives, unless it asked for `keepalive`.
      const mayBeUnsent = !init.keepalive && fault !== 'late request' && random.chance(0.5);
      if (fault === 'late request') log.count(fault, label);
      const wait = fault === 'late request' ? random.duration(lateness) : latency;
      this.#process.after(wait, () => {
        if (connection.isOpen || !mayBeUnsent) this.#balance(request, connection, fault);
      });
    }
    return connection.response;
  }

  #chooseFault(): RequestFault | undefined {
    const { random } = this.#stage;
    if (this.isLosingResponses) return 'dropped response';
    return this.faults.length && random.chance(this.#faultRate) ? random.pick(this.faults) : undefined;
  }

  #balance(request: Request, connection: Connection, fault?: RequestFault): void {
    const listening = this.#replicas.listening();
    if (!listening.length) {
      void connection.answer(new Response('Bad Gateway', { status: 502 }));
      return;
    }
    const replica = this.#stage.random.pick(listening);
    connection.acceptAt(replica.process);
    replica.process.after(0, async () => connection.answer(await replica.fetch(request), fault));
  }
}

/** Without the id, which can depend on the date and so differ between two runs of a seed. */
const routeOf = (url: string) => url.replace(`${origin}/llm/`, '').replace(/^chat\/[\w-]+/, 'chat/:id');
