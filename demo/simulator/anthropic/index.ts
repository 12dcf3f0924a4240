import type { Protocol } from '../protocol.js';
import { check } from './check.js';
import { read } from './read.js';
import { stream, whole } from './render.js';

export const anthropic: Protocol = { read, check, whole, stream };
