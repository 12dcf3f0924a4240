import type { Process } from '../machine/process.js';
import type { RequestFault } from './faults.js';
import type { Stage } from './stage.js';

interface Terms {
  page: Process;
  label: string;
  latency: number;
  signal?: AbortSignal | null;
}

/** One request's connection. It carries a response to the page, and tells each end when the other has gone. */
export class Connection {
  readonly page: Process;
  /** What the page's `fetch` gives. */
  readonly response: Promise<Response>;
  readonly #stage: Stage;
  readonly #label: string;
  readonly #latency: number;
  readonly #serverSide = new AbortController();
  readonly #closeListeners: (() => void)[] = [];
  #isOpen = true;
  #server?: Process;
  #giveResponse!: (response: Response) => void;
  /** Rejects the page's `fetch`, or once that has resolved, fails the body. */
  #failInPage!: (error: unknown) => void;

  constructor(stage: Stage, { page, label, latency, signal }: Terms) {
    this.page = page;
    this.#stage = stage;
    this.#label = label;
    this.#latency = latency;
    this.response = new Promise((resolve, reject) => {
      this.#giveResponse = resolve;
      this.#failInPage = reject;
    });
    const abort = () => this.#fail(signal?.reason);
    signal?.addEventListener('abort', abort);
    this.onClose(() => signal?.removeEventListener('abort', abort));
    this.onClose(page.onDeath(() => this.#close()));
    if (signal?.aborted) abort();
  }

  get isOpen(): boolean {
    return this.#isOpen;
  }

  get serverSignal(): AbortSignal {
    return this.#serverSide.signal;
  }

  onClose(listener: () => void): void {
    this.#closeListeners.push(listener);
  }

  /** The page finds out after what is already on its way. */
  break(): void {
    this.#toPage(() => this.#fail(new TypeError('Failed to fetch')));
  }

  acceptAt(server: Process): void {
    this.#server = server;
    if (this.#isOpen) this.onClose(server.onDeath(() => this.break()));
    else this.#tellServer();
  }

  /** Sends the server's response, as far as `fault` lets it get. */
  async answer({ status, headers, body }: Response, fault?: RequestFault): Promise<void> {
    const { log, random } = this.#stage;
    log.note(`${this.#label} from ${this.page.name}: ${status}`);
    const reader = body?.getReader();
    const stopReading = () => void reader?.cancel().catch(() => {});
    if (this.serverSignal.aborted) return stopReading();
    this.serverSignal.addEventListener('abort', stopReading);
    if (fault === 'dropped response') {
      log.count(fault, this.#label);
      return this.break();
    }

    let pageSide: ReadableStreamDefaultController<Uint8Array>;
    this.#toPage(() => {
      const stream = new ReadableStream<Uint8Array>({
        start: (controller) => void (pageSide = controller),
        cancel: () => this.#close(),
      });
      this.#failInPage = (error) => pageSide.error(error);
      this.#giveResponse(new Response(reader ? stream : null, { status, headers }));
    });

    const isDoomed = fault === 'cut stream' || fault === 'silent stream';
    for (;;) {
      const bytes = (await reader?.read())?.value;
      if (!bytes) break;
      const isCutHere = isDoomed && random.chance(0.25);
      const arriving = isCutHere ? bytes.subarray(0, random.between([0, bytes.length])) : bytes;
      this.#toPage(() => pageSide.enqueue(arriving));
      if (!isCutHere) continue;
      log.count(fault, this.#label);
      if (fault === 'cut stream') this.break();
      return;
    }
    this.#server = undefined;
    this.#toPage(() => {
      pageSide.close();
      this.#close();
    });
  }

  #toPage(work: () => void): void {
    this.page.after(this.#latency, () => this.#isOpen && work());
  }

  #fail(error: unknown): void {
    if (this.#isOpen) this.#failInPage(error);
    this.#close();
  }

  #close(): void {
    if (!this.#isOpen) return;
    this.#isOpen = false;
    for (const listener of this.#closeListeners) listener();
    this.#tellServer();
  }

  #tellServer(): void {
    this.#server?.after(this.#latency, () => this.#serverSide.abort());
  }
}
