import type { RecordSpan } from 'llm-elements/storage';

export const number = (value: number) => value.toLocaleString('en');

export const count = (value: number, noun: string) => `${number(value)} ${noun}${value === 1 ? '' : 's'}`;

export const duration = (milliseconds: number) =>
  milliseconds < 1000 ? `${Math.round(milliseconds)} ms` : `${Number((milliseconds / 1000).toFixed(2))} s`;

/** Up to now, for what is still running. */
export const elapsed = ({ state, startedAt, durationMs }: RecordSpan) =>
  state === 'processing' ? Date.now() - startedAt : durationMs;
