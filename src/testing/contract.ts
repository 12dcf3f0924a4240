/** One rule of a contract. Give it to any test runner: `test(name, run)`. */
export interface ContractTest {
  /** The rule, as a sentence. */
  name: string;
  /** Rejects with an error that names the rule and says what was seen. */
  run(this: void): Promise<void>;
}

/** How long a rule may take, in milliseconds, so that what hangs fails under any runner. */
const ruleTimeout = 20_000;

/** How long `eventually` waits, in milliseconds. */
const patience = 3000;

/** Makes a rule whose failure, whatever its cause, names the contract and the rule. */
export function contractTest(contract: string, name: string, test: () => Promise<void>): ContractTest {
  return {
    name,
    async run() {
      try {
        await within(ruleTimeout, test(), 'The test');
      } catch (cause) {
        const seen = cause instanceof Error ? cause.message : show(cause);
        throw new Error(`The ${contract} breaks the rule "${name}". ${seen}`, { cause });
      }
    },
  };
}

/** `failure` is a whole sentence that says what was seen. */
export function check(isMet: boolean, failure: string): asserts isMet {
  if (!isMet) throw new Error(failure);
}

/** Compares by value. The order of an object's fields does not count, nor does a field that is `undefined`. */
export function checkEqual(seen: unknown, expected: unknown, subject: string): void {
  if (describe(seen) === describe(expected)) return;
  throw new Error(`${subject} should be ${show(expected)}, but was ${show(seen)}.`);
}

/** Gives what the promise rejected with. */
export async function checkRejects(promise: Promise<unknown>, subject: string): Promise<unknown> {
  let value: unknown;
  try {
    value = await promise;
  } catch (error) {
    return error;
  }
  throw new Error(`${subject} should fail, but gave ${show(value)}.`);
}

/** Repeats a check until it passes, and throws its last failure if it never does. */
export async function eventually(attempt: () => unknown): Promise<void> {
  const deadline = Date.now() + patience;
  for (;;) {
    try {
      await attempt();
      return;
    } catch (error) {
      if (Date.now() > deadline) throw error;
    }
    await pause(10);
  }
}

/** Fails where the promise has not settled in time. */
export async function within<Value>(
  milliseconds: number,
  promise: Promise<Value>,
  subject: string,
): Promise<Value> {
  let timer: ReturnType<typeof setTimeout> | undefined;
  const timeout = new Promise<never>((_resolve, reject) => {
    const fail = () => reject(new Error(`${subject} did not end within ${milliseconds} ms.`));
    timer = setTimeout(fail, milliseconds);
  });
  try {
    return await Promise.race([promise, timeout]);
  } finally {
    clearTimeout(timer);
  }
}

export const pause = (milliseconds: number): Promise<void> =>
  new Promise((resolve) => setTimeout(resolve, milliseconds));

/** A value as an error message shows it. */
export function show(value: unknown): string {
  const text = describe(value);
  return text.length > 1000 ? `${text.slice(0, 1000)}…` : text;
}

/** Text that is the same for equal values, and tells apart those that JSON would confuse. */
function describe(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value === 'bigint') return `${value}n`;
  if (typeof value !== 'object' || value === null) return String(value);
  if (Array.isArray(value)) return `[${value.map(describe).join(', ')}]`;
  if (value instanceof Uint8Array) return `bytes(${value.join(', ')})`;
  if (value instanceof Date) return `date(${value.getTime()})`;
  if (value instanceof Error) return String(value);
  const fields = Object.entries(value)
    .filter(([, field]) => field !== undefined)
    .map(([name, field]) => `${JSON.stringify(name)}: ${describe(field)}`);
  return `{${fields.sort().join(', ')}}`;
}
