import { memoryStore, type CompanionStore } from 'llm-elements/companion';
import { eventsOf, newId, test, type Site } from './setup.js';

export const visitor = 'one-and-the-same-visitor';

/** One replica's way to a store. `fails` says which operations reject, and whether they arrive all the same. */
export function faultyStore(real: CompanionStore = memoryStore()) {
  const line = {
    real,
    fails: (_method: string, _key: string): boolean | 'after arriving' => false,
    cut: () => void (line.fails = () => true),
    mend: () => void (line.fails = () => false),
    store: new Proxy(real, {
      get(target, method: string) {
        const operation = Reflect.get(target, method);
        if (typeof operation !== 'function') return operation;
        return async (...values: unknown[]) => {
          const failure = line.fails(method, typeof values[0] === 'string' ? values[0] : '');
          const result = failure === true ? undefined : await operation.apply(target, values);
          if (failure) throw new Error('The store is down.');
          return result;
        };
      },
    }),
  };
  return line;
}

/** Lets the file's tests put the clock forward. Timers are not touched. */
export function useClock() {
  const { now } = Date;
  let ahead = 0;
  test.beforeEach(() => {
    ahead = 0;
    Date.now = () => now() + ahead;
  });
  test.afterEach(() => void (Date.now = now));
  return { skip: (milliseconds: number) => void (ahead += milliseconds) };
}

/** The model's first call, and a way to send its ticket to any replica. */
export async function firstCall(site: Site) {
  const { message } = (await eventsOf(await (await site.signIn({}, visitor)).chat())).at(-1);
  const [call] = message.parts;
  async function redeem(at: Site, more: object = {}) {
    const caller = await at.signIn({}, visitor);
    return (await caller.send('tool', { id: newId(), call, ...more })).json();
  }
  return { call, message, redeem };
}

/** The last part of a request's path, with `resume` for the reading of a reply. */
export function routeOf(url: unknown): string {
  const { pathname, search } = new URL(url as string);
  return search ? 'resume' : pathname.split('/').at(-1)!;
}

export const badGateway = () => new Response('Bad Gateway', { status: 502 });
