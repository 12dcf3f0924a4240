// Small checks of outside data, for code that browsers load and so cannot use a schema library.
import { isObject, type JsonObject } from './json.js';
import { checkDepth } from './limits.js';

/** Gives a copy of the value where it fits, and otherwise throws a `Misfit`. */
export type Check<Value> = (value: unknown, path: string) => Value;

/** A check for every field of a type, so that the compiler notices a field that has none. */
export type FieldChecks<Shape> = { [Name in keyof Required<Shape>]: Check<Shape[Name]> };

/** Names the field that does not fit. Whoever asked for the check puts it into an error of their own. */
export class Misfit extends Error {
  declare readonly path: string;
  declare readonly expected: string;

  constructor(path: string, expected: string) {
    super(`${path} must be ${expected}`);
    Object.assign(this, { path, expected });
  }
}

export const text: Check<string> = (value, path) => {
  if (typeof value === 'string') return value;
  throw new Misfit(path, 'text');
};

export const flag: Check<boolean> = (value, path) => {
  if (typeof value === 'boolean') return value;
  throw new Misfit(path, 'true or false');
};

export const count: Check<number> = (value, path) => {
  if (typeof value === 'number' && value >= 0) return value;
  throw new Misfit(path, 'a number from 0 up');
};

export const object: Check<JsonObject> = (value, path) => {
  if (isObject(value)) return value;
  throw new Misfit(path, 'an object');
};

export const json: Check<unknown> = (value, path) => {
  if (value === undefined) return undefined;
  checkDepth(value, path);
  try {
    return JSON.parse(JSON.stringify(value));
  } catch {
    throw new Misfit(path, 'JSON');
  }
};

export const jsonObject: Check<JsonObject> = (value, path) => object(json(value, path), path);

export function oneOf<const Value>(...values: Value[]): Check<Value> {
  return (value, path) => {
    if (values.includes(value as Value)) return value as Value;
    throw new Misfit(path, `one of ${values.join(', ')}`);
  };
}

export function optional<Value>(check: Check<Value>): Check<Value | undefined> {
  return (value, path) => (value == null ? undefined : check(value, path));
}

export function listOf<Value>(check: Check<Value>): Check<Value[]> {
  return (value, path) => {
    if (!Array.isArray(value)) throw new Misfit(path, 'a list');
    return Array.from(value, (each, index) => check(each, `${path}[${index}]`));
  };
}

/** Keeps the named fields and drops any other. */
export function shape<Shape>(fields: FieldChecks<Shape>): Check<Shape> {
  const checks = Object.entries<Check<unknown>>(fields);
  return (value, path) => {
    const source = object(value, path);
    const checked: JsonObject = {};
    for (const [name, check] of checks) {
      const field = check(source[name], `${path}.${name}`);
      if (field !== undefined) checked[name] = field;
    }
    return checked as Shape;
  };
}
