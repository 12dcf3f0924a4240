export type { CallRecord, TranscriptTurn } from '../storage/calls/types.js';
export { decodeAudio } from './audio/encoding.js';
export { listMicrophones } from './audio/microphone.js';
export { createCall } from './call.js';
export type { CallAudio } from './audio/types.js';
export type {
  Channel,
  Codec,
  Command,
  Dialect,
  DialectEvent,
  DialectLoader,
  Mint,
  Pass,
  Transport,
} from './dialect.js';
export { elevenlabsDialect } from './dialects/elevenlabs.js';
export { geminiDialect } from './dialects/gemini.js';
export { openaiDialect } from './dialects/openai.js';
export { xaiDialect } from './dialects/xai.js';
export { hasCallsToRecover } from './hand-over-notes.js';
export { prepareHandOver, type HandOverTerms } from './hand-over.js';
export { chatLine } from './lines/chat.js';
export { endpointLine } from './lines/companion.js';
export { lazyEndpointLine } from './lines/lazy-endpoint.js';
export type { Line } from './lines/line.js';
export { relayTool } from './lines/relay-tool.js';
export { hasCallsToClose } from './lines/unclosed-calls.js';
export { recoverCalls } from './recover-calls.js';
export { startCall, startCompanionCall } from './start-call.js';
export { webrtc as webrtcTransport } from './transports/webrtc.js';
export { websocket as websocketTransport } from './transports/websocket.js';
export type {
  CallError,
  CallEvent,
  CallProblem,
  CallSnapshot,
  CallState,
  VoiceCall,
  VoiceCallOptions,
} from './types.js';
export { allDialects, elevenlabsVoice, geminiVoice, openaiVoice, xaiVoice } from './vendors.js';
export { listVoices, type Voice } from './voices.js';
