import type { MediaMethod } from '../client/middleware.js';
import type { ModelRef } from '../client/models.js';
import type { Meta } from '../client/tool.js';
import type { JsonObject } from '../core/json.js';
import type { Usage } from '../core/usage.js';

export type Modality = Exclude<MediaMethod, 'voice'>;

/** What every media function takes. */
export interface MediaOptions<Result = MediaResult> {
  /** Else the client's `defaults`, else the first provider that has the modality. */
  model?: ModelRef;
  signal?: AbortSignal;
  /** For middleware. It is never sent. */
  meta?: Meta;
  /** By provider id: fields that are merged, deeply, into that vendor's request body. */
  providerOptions?: Record<string, JsonObject>;
  on?: (event: MediaEvent<Result>) => void;
}

/** What every result has. A result is plain data. */
export interface MediaResult {
  provider: string;
  model: string;
  /** Zero where the vendor does not count in tokens. */
  usage: Usage;
  /** Settings that could not be honoured, in plain words. */
  warnings: string[];
}

/** One `started`, and then one `completed` or `failed`, however many requests the call takes. */
export type MediaEvent<Result = MediaResult> = Happening<Result> & {
  method: Modality;
  /** The same as middleware sees. */
  runId: string;
  provider: string;
  model: string;
};

export type Happening<Result> =
  | { type: 'started' }
  /** For a video only. `progress` runs from 0 to 1, where the vendor tells it. */
  | { type: 'progress'; job: VideoJob; progress?: number }
  | { type: 'completed'; result: Result }
  | { type: 'failed'; error: unknown };

/** A video that a vendor is making. It can be stored, and given to `generateVideo` later. */
export interface VideoJob {
  provider: string;
  model: string;
  id: string;
}
