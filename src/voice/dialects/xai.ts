import type { Dialect } from '../dialect.js';
import { websocket } from '../transports/websocket.js';
import { realtimeCodec } from './realtime.js';

export const xaiDialect: Dialect = { kind: 'xai', createCodec: realtimeCodec, connect: websocket };
