import { issueToken } from './access.js';
import { resumeReply, startReply, stopReply } from './chat.js';
import type { Route } from './context.js';
import { checkHealth } from './health.js';
import { idPattern } from './schemas.js';
import { redeemTicket } from './tools/redeem.js';
import { answerOffer } from './voice/relay.js';
import { runCallTool } from './voice/run-tool.js';
import { closeCall, saveCheckpoint } from './voice/save.js';
import { startCall } from './voice/start.js';

export const routes: Route[] = [
  { method: 'POST', path: 'token', handle: issueToken },
  { method: 'POST', path: 'chat', handle: startReply },
  { method: 'GET', path: 'chat/:id', handle: resumeReply },
  { method: 'POST', path: 'chat/:id/stop', handle: stopReply },
  { method: 'POST', path: 'tool', handle: redeemTicket },
  { method: 'POST', path: 'voice', handle: startCall },
  { method: 'POST', path: 'voice/:id/sdp', handle: answerOffer },
  { method: 'POST', path: 'voice/:id/tool', handle: runCallTool },
  { method: 'POST', path: 'voice/:id/transcript', handle: saveCheckpoint },
  { method: 'POST', path: 'voice/:id/close', handle: closeCall },
  { method: 'GET', path: 'health', handle: checkHealth, isPublic: true },
];

/** Finds a route by the end of the path, so that the companion works under any base. */
export function createRouter(): (request: Request) => { route: Route; id: string } | undefined {
  const table = routes
    .toSorted((a, b) => b.path.length - a.path.length)
    .map((route) => ({ route, pattern: new RegExp(`/${route.path.replace(':id', `(${idPattern})`)}/?$`) }));
  return ({ url, method }) => {
    const { pathname } = new URL(url);
    for (const { route, pattern } of table) {
      const match = route.method === method && pattern.exec(pathname);
      if (match) return { route, id: match[1] ?? '' };
    }
    return undefined;
  };
}
