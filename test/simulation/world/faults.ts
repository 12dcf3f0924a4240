/** These strike one request in a few, for as long as a run has faults. */
export const requestFaults = [
  'dropped request',
  'dropped response',
  'cut stream',
  'silent stream',
  'late request',
] as const;

/** These happen at a moment of the story. */
export const incidents = [
  'offline',
  'responses lost for a while',
  'reload',
  'crashed page',
  'long absence',
  'second tab',
  'closed tab',
  'frozen tab',
  'killed replica',
  'drained replica',
  'store outage',
  'flaky store',
  'change of user',
] as const;

/** What becomes of a call to the store during an outage. */
export const storeFaults = ['store call refused', 'store answer lost', 'store call applied late'] as const;

export type RequestFault = (typeof requestFaults)[number];
export type Incident = (typeof incidents)[number];
export type StoreFault = (typeof storeFaults)[number];
export type Fault = RequestFault | Incident | StoreFault;
