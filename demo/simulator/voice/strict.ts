import { randomBytes } from 'node:crypto';
import type { z } from 'zod';

/** Something that the vendor would not accept. */
export class Rejection extends Error {
  readonly code: string;
  readonly status: number;

  constructor(message: string, code = 'invalid_value', status = 400) {
    super(message);
    this.code = code;
    this.status = status;
  }
}

export function insist(
  condition: unknown,
  message: string,
  code?: string,
  status?: number,
): asserts condition {
  if (!condition) throw new Rejection(message, code, status);
}

export function conform<Shape extends z.ZodType>(
  shape: Shape,
  value: unknown,
  ...root: string[]
): z.output<Shape> {
  const result = shape.safeParse(value);
  if (result.success) return result.data;
  const issue = result.error.issues[0]!;
  const path = [...root, ...issue.path.map(String)];
  if (issue.code === 'unrecognized_keys')
    throw new Rejection(`Unknown parameter: '${[...path, issue.keys[0]].join('.')}'.`, 'unknown_parameter');
  throw new Rejection(`Invalid value for '${path.join('.')}': ${issue.message}`);
}

export const newId = (prefix: string) => `${prefix}_${randomBytes(12).toString('hex')}`;
