import { setupError } from './refusal.js';

/** `Infinity` lifts a count. A day ends at midnight UTC. */
export interface CompanionLimits {
  /** Steps that one user may ask for in a minute. */
  requestsPerMinute: number;
  requestsPerMinutePerAddress: number;
  totalRequestsPerMinute: number;
  /** Requests for tokens, tools, resuming and stopping, from one address or one user. */
  otherRequestsPerMinute: number;
  concurrentRepliesPerUser: number;
  concurrentRepliesPerAddress: number;
  concurrentReplies: number;
  dailyTokensPerUser: number;
  dailyTokensPerAddress: number;
  dailyTokens: number;
  /** In the currency of `prices`. There is no limit in money unless one is set. */
  dailyCostPerUser: number;
  dailyCostPerAddress: number;
  dailyCost: number;
  /** The largest window of the models. It is set aside for a file whose cost cannot be known beforehand. */
  maxInputTokens: number;
  /** What is set aside for the input that provider tools add to one call. With a limit in money, `maxInputTokens`. */
  providerToolTokens: number;
  /** How often a provider tool without `maxUses` may run in one call. */
  providerToolUses: number;
  /** For each model call. An agent's `maxTokens` can only lower it. */
  maxOutputTokens: number;
  /** What a server tool's call for a picture, sound or film costs, where the vendor counts no tokens. */
  mediaCallTokens: number;
  requestBytes: number;
  /** Of all the large requests that one process holds at once. Unless it is set, it suits the heap. */
  totalRequestBytes: number;
  /** Of the base64 that the store keeps for one user, so that later steps need not send it again. */
  attachmentBytesPerUser: number;
  attachmentBytesPerAddress: number;
  /** Unless it is set, it suits the heap. With 0, no attachment is kept. */
  attachmentBytes: number;
  /** The longest that an attachment is kept. */
  attachmentSeconds: number;
  /** JSON values in one request. */
  requestValues: number;
  messages: number;
  /** Parts of all the messages in one request, with those inside tools' results. */
  parts: number;
  /** Sources that the tools' results in one request cite. */
  sources: number;
  /** Page tools in one request. */
  tools: number;
  /** The page's variables in one request. */
  variables: number;
  tokenSeconds: number;
  /** How long a server tool's call may wait for approval. Its result is kept as long. */
  ticketSeconds: number;
  /** How long a server tool may run. */
  toolSeconds: number;
  /** How long a reply goes on while nobody reads it. */
  graceSeconds: number;
  /** How long a finished reply can be read again. */
  resumeSeconds: number;
  dailyCallsPerUser: number;
  dailyCallsPerAddress: number;
  dailyCalls: number;
  concurrentCallsPerUser: number;
  concurrentCallsPerAddress: number;
  concurrentCalls: number;
  /** The longest call. The page keeps to it, and with `voice.relaySdp` the server hangs up. */
  callSeconds: number;
  /** Vendor tokens that a call may get after its first. */
  reconnectsPerCall: number;
  /** Runs of server tools. */
  toolsPerCall: number;
  callRecordBytes: number;
  /** Turns in one checkpoint of a call, and as many tool calls. */
  callEntries: number;
}

/** Several people can share an address. */
const usersPerAddress = 3;

/** What a runtime that does not tell is taken to have. */
const smallHeap = 256 * 2 ** 20;

function heapSize(): number {
  const v8 = globalThis.process?.getBuiltinModule?.('node:v8');
  return v8?.getHeapStatistics?.().heap_size_limit || smallHeap;
}

/** A request takes four times its size while it is sent on, so this gives requests under half of the heap. */
const roomForRequests = () => Math.floor(heapSize() / 10);

/** The memory and folder stores hold attachments on the heap, beside the requests and the kept replies. */
const roomForAttachments = () => Math.min(Math.floor(heapSize() / 8), 128 * 2 ** 20);

/** The wider limits follow the narrower, so that raising a user's is enough. */
export function resolveLimits(given: Partial<CompanionLimits> = {}): CompanionLimits {
  const { requestsPerMinute = 20, concurrentRepliesPerUser = 4, dailyTokensPerUser = 200_000 } = given;
  const { requestsPerMinutePerAddress = requestsPerMinute * usersPerAddress } = given;
  const { concurrentRepliesPerAddress = concurrentRepliesPerUser * usersPerAddress } = given;
  const { requestBytes = 25 * 2 ** 20, messages = 2000 } = given;
  const { dailyCallsPerUser = 10, dailyCallsPerAddress = dailyCallsPerUser * usersPerAddress } = given;
  const { concurrentCallsPerUser = 2, concurrentCallsPerAddress = concurrentCallsPerUser * usersPerAddress } =
    given;
  const attachmentRoom = given.attachmentBytes ?? roomForAttachments();
  // One address leaves room for others.
  const attachmentShare = Math.floor(attachmentRoom / (usersPerAddress + 1));
  const { attachmentBytesPerUser = Math.min(requestBytes, attachmentShare) } = given;
  const { attachmentBytesPerAddress = attachmentBytesPerUser * usersPerAddress } = given;
  const { dailyCost = Infinity, dailyCostPerUser = Infinity, maxInputTokens = 2 ** 20 } = given;
  const { dailyCostPerAddress = dailyCostPerUser * usersPerAddress } = given;
  const countsMoney = Math.min(dailyCost, dailyCostPerUser, dailyCostPerAddress) < Infinity;
  const limits: CompanionLimits = {
    requestsPerMinute,
    requestsPerMinutePerAddress,
    totalRequestsPerMinute: Math.max(1200, requestsPerMinutePerAddress),
    otherRequestsPerMinute: Math.max(300, requestsPerMinutePerAddress * 5),
    concurrentRepliesPerUser,
    concurrentRepliesPerAddress,
    concurrentReplies: Math.max(200, concurrentRepliesPerAddress),
    dailyTokensPerUser,
    dailyTokensPerAddress: dailyTokensPerUser * usersPerAddress,
    dailyTokens: 2_000_000,
    dailyCostPerUser,
    dailyCostPerAddress,
    dailyCost,
    maxInputTokens,
    providerToolTokens: countsMoney ? maxInputTokens : Math.min(maxInputTokens, 200_000),
    providerToolUses: 10,
    maxOutputTokens: 4096,
    mediaCallTokens: 5000,
    requestBytes,
    totalRequestBytes: Math.max(requestBytes, Math.min(requestBytes * 8, roomForRequests())),
    attachmentBytesPerUser,
    attachmentBytesPerAddress,
    attachmentBytes: attachmentRoom,
    attachmentSeconds: 3600,
    requestValues: 200_000,
    messages,
    parts: Math.max(20_000, messages * 10),
    sources: Math.max(20_000, messages * 10),
    tools: 128,
    variables: 256,
    tokenSeconds: 600,
    ticketSeconds: 3600,
    toolSeconds: 120,
    graceSeconds: 180,
    resumeSeconds: 900,
    dailyCallsPerUser,
    dailyCallsPerAddress,
    dailyCalls: 200,
    concurrentCallsPerUser,
    concurrentCallsPerAddress,
    concurrentCalls: Math.max(20, concurrentCallsPerAddress),
    callSeconds: 3600,
    reconnectsPerCall: 12,
    toolsPerCall: 100,
    callRecordBytes: 256 * 1024,
    callEntries: 10_000,
  };

  for (const [name, value] of Object.entries(given) as [keyof CompanionLimits, number | undefined][]) {
    if (!Object.hasOwn(limits, name))
      throw setupError(`There is no limit "${name}". The limits are: ${Object.keys(limits).join(', ')}.`);
    if (value === undefined) continue;
    const [isValid, rule] = ruleFor(name, value);
    if (!isValid) throw setupError(`limits.${name} must be ${rule}, not the ${typeof value} ${value}.`);
    limits[name] = value;
  }
  return limits;
}

/** These are the size of one call, which is neither nothing nor endless. */
const sizesOfCalls: (keyof CompanionLimits)[] = [
  'maxOutputTokens',
  'maxInputTokens',
  'mediaCallTokens',
  'providerToolTokens',
  'providerToolUses',
];

function ruleFor(name: keyof CompanionLimits, value: number): [isValid: boolean, rule: string] {
  const isNumber = typeof value === 'number';
  if (name.endsWith('Seconds'))
    return [isNumber && value > 0 && value <= 2e6, 'a number above 0, and at most 2000000'];
  // Millionths of a larger amount would not be exact.
  if (name.startsWith('dailyCost'))
    return [
      value === Infinity || (isNumber && value >= 0 && value <= 1e9),
      'a number from 0 to 1000000000, or Infinity',
    ];
  if (sizesOfCalls.includes(name))
    return [Number.isSafeInteger(value) && value > 0, 'a whole number above 0'];
  return [value === Infinity || (Number.isInteger(value) && value >= 0), 'a whole number or Infinity'];
}

export const milliseconds = (seconds: number): number => Math.ceil(seconds * 1000);
