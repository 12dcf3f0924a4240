import type { Dialect } from '../dialect.js';
import { webrtc } from '../transports/webrtc.js';
import { websocket } from '../transports/websocket.js';
import { realtimeCodec } from './realtime.js';

export const openaiDialect: Dialect = {
  kind: 'openai',
  createCodec: realtimeCodec,
  connect: (pass, link) => (pass.transport === 'webrtc' ? webrtc : websocket)(pass, link),
};
