export { createConnection, type Endpoint, type VendorOptions } from '../connection.js';
export { lendNumbers } from '../lend-numbers.js';
export type { ServerSentEvent } from '../sse.js';
export { createEventWriter, type BlockWriter, type EventWriter } from './event-writer.js';
export { fitHistory, type FittedHistory, type HistoryOptions } from './fit-history.js';
export { sendRequest, type HttpResponse, type RequestOptions } from './send-request.js';
export { textProvider, type TextGenerator } from './text-provider.js';
