import type { MaybePromise } from '../core/async.js';
import type { JsonSchema } from '../core/json.js';

/** The part of Standard Schema (standardschema.dev) that we use, with its JSON Schema extension. */
export interface Schema<Output = unknown> {
  readonly '~standard': {
    readonly version?: 1;
    readonly vendor?: string;
    readonly validate: (value: unknown) => MaybePromise<Validation<Output>>;
    readonly jsonSchema?: { readonly input: (options: { target: 'draft-2020-12' }) => JsonSchema };
    readonly types?: { readonly output: Output } | undefined;
  };
}

export type Validation<Output> =
  | { readonly value: Output; readonly issues?: undefined }
  | { readonly issues: readonly Issue[] };

export interface Issue {
  readonly message: string;
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined;
}
