import type { Usage } from '../core/usage.js';
import type { CallAudio } from '../voice/audio/types.js';
import type { Command, Dialect, DialectEvent, Link, MintRequest } from '../voice/dialect.js';
import type { VoiceCallOptions } from '../voice/types.js';

export interface FakeVoiceAnswer {
  text?: string;
  /** Their results bring the next answer. */
  toolCalls?: { id?: string; name: string; arguments?: unknown }[];
  usage?: Partial<Usage>;
  /** The agent goes on speaking until this settles or it is interrupted. */
  until?: Promise<unknown>;
}

export interface FakeVoice {
  /** Spread into a call's options. It stands in for any vendor, and for the microphone and speaker. */
  options: Partial<VoiceCallOptions> & Pick<VoiceCallOptions, 'dialects'>;
  /** The settings of each connection so far. */
  requests: MintRequest[];
  /** All that the vendor has been told. */
  commands: Command[];
  readonly isMicrophoneOpen: boolean;
  /** The caller speaks. */
  say(text: string): void;
  /** The connection is lost, so the call reconnects. */
  drop(): void;
  hangUp(): void;
}

/** A voice vendor that gives a list of answers in order. It needs no browser, key or network. */
export function fakeVoice(script: (string | FakeVoiceAnswer)[] = []): FakeVoice {
  const requests: MintRequest[] = [];
  const commands: Command[] = [];
  let link: Link | undefined;
  let isMicrophoneOpen = false;
  let answered = 0;
  let ids = 0;
  let speaking: string | undefined;

  const tell = (...events: DialectEvent[]) => link?.onFrame({ events });

  async function answer(): Promise<void> {
    const next = script[answered++];
    const done: DialectEvent = { type: 'responding', isResponding: false };
    if (next === undefined)
      return tell({ type: 'error', message: `The fake voice has no answer ${answered}.` }, done);
    const {
      text,
      toolCalls = [],
      usage = {},
      until,
    }: FakeVoiceAnswer = typeof next === 'string' ? { text: next } : next;
    const turn = { type: 'text', id: `${ids++}`, role: 'assistant' } as const;
    speaking = turn.id;
    tell({ type: 'responding', isResponding: true }, { type: 'playing', isPlaying: !!text });
    for (const word of text?.split(/(?= )/) ?? []) tell({ ...turn, text: word });
    await until;
    tell({ ...turn, text: '', isFinal: true }, { type: 'usage', usage });
    if (speaking !== turn.id) return;
    const calls = toolCalls.map((call): DialectEvent => ({
      type: 'tool-call',
      call: { id: `call_${ids++}`, arguments: {}, ...call },
    }));
    tell(...calls, done, { type: 'playing', isPlaying: false });
  }

  function hear(command: Command): [] {
    commands.push(command);
    if (command.type === 'interrupt') speaking = undefined;
    if (['text', 'greet', 'tool-results'].includes(command.type)) queueMicrotask(() => void answer());
    return [];
  }

  const dialect: Dialect = {
    kind: 'fake',
    createCodec: () => ({ decode: ({ events }) => events as DialectEvent[], encode: hear }),
    async connect(_pass, opened) {
      link = opened;
      tell({ type: 'ready' });
      return { send() {} };
    },
    async mint({ id }, request) {
      requests.push(structuredClone(request));
      const encoding = { format: 'pcm16', rate: 24_000 } as const;
      return {
        kind: 'fake',
        provider: id,
        model: request.model ?? 'fake-voice',
        transport: 'websocket',
        url: '',
        input: encoding,
        output: encoding,
        isPushToTalk: request.turnDetection === 'push-to-talk',
        warnings: [],
      };
    },
  };

  const audio: CallAudio = {
    isPlaying: false,
    isBlocked: false,
    open: async () => void (isMicrophoneOpen = true),
    close: () => void (isMicrophoneOpen = false),
    async capture() {},
    gate() {},
    play() {},
    playStream() {},
    resume() {},
    flush: () => [],
    levels: () => ({ input: 0, output: 0 }),
  };

  return {
    options: { dialects: [() => dialect], audio: () => audio },
    requests,
    commands,
    get isMicrophoneOpen() {
      return isMicrophoneOpen;
    },
    say(text) {
      tell({ type: 'barge-in' }, { type: 'text', id: `${ids++}`, role: 'user', text, isFinal: true });
      void answer();
    },
    drop: () => link?.onClose(1006),
    hangUp: () => link?.onClose(1000),
  };
}
