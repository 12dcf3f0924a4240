// No recording shows these cases. Their frames are written from the protocols' published types.
import { tool } from 'llm-elements';
import { elevenlabs, gemini, openai, xai } from 'llm-elements/providers';
import { elevenlabsVoice, geminiVoice, openaiVoice, xaiVoice } from 'llm-elements/voice';
import { expect, test } from 'playwright/test';
import { granting, lines, scriptedCall, settled } from './support.js';

const tools = { quick: tool({ run: () => 'Quick' }), slow: tool({ run: () => new Promise(() => {}) }) };

test.describe('OpenAI Realtime', () => {
  async function begin(voice = {}) {
    const session = await scriptedCall(openaiVoice, openai(granting()), {
      agent: { tools, voice: { transport: 'websocket', ...voice } },
    });
    session.receive({ type: 'session.created' });
    return { ...session, sent: () => session.wire.sent.splice(0).map(({ type }) => type) };
  }
  const created = { type: 'response.created' };
  const done = { type: 'response.done', response: { status: 'completed' } };
  const audio = { type: 'response.output_audio.delta', item_id: 'a', delta: 'AAAA' };
  const speech = { type: 'input_audio_buffer.speech_started', item_id: 'u' };
  const called = (call_id, written = '{}') => ({
    type: 'response.function_call_arguments.done',
    call_id,
    name: 'quick',
    arguments: written,
  });

  test('parallel results give one response.create, after response.done', async () => {
    const { receive, sent } = await begin();
    receive(created, called('1'));
    await settled();
    receive(called('2'), done);
    expect(sent()).toEqual(['conversation.item.create']);
    await settled();
    expect(sent()).toEqual(['conversation.item.create', 'response.create']);
  });

  test('a result does not talk over the caller', async () => {
    const { receive, sent } = await begin();
    receive(created, called('1'), done, speech);
    await settled();
    receive({ type: 'input_audio_buffer.committed', item_id: 'u' }, created, done);
    expect(sent()).toEqual(['conversation.item.create']);
  });

  test('a transcript that comes after response.done goes before its answer', async () => {
    const { receive, call } = await begin();
    receive(
      speech,
      created,
      { type: 'response.output_audio_transcript.done', item_id: 'a', transcript: 'Hello.' },
      done,
    );
    await settled();
    receive({
      type: 'conversation.item.input_audio_transcription.completed',
      item_id: 'u',
      transcript: 'Hi.',
    });
    expect(lines((await call.end()).transcript)).toEqual(['user: Hi.', 'assistant: Hello.']);
  });

  test('barge-in reports what was heard, and drops late audio and a half-written call', async () => {
    const { receive, wire, call } = await begin();
    wire.heard.push({ id: 'a', ms: 420 });
    receive(created, audio, speech, audio, called('1', '{"ci'));
    expect(wire.sent).toEqual([
      { type: 'conversation.item.truncate', item_id: 'a', content_index: 0, audio_end_ms: 420 },
    ]);
    expect([wire.played.length, call.state, (await call.end()).toolCalls]).toEqual([1, 'listening', []]);
  });

  test('typed text cancels the response, and asks for the next once that is done', async () => {
    const { receive, sent, call } = await begin({ transport: 'webrtc' });
    receive(created, { type: 'output_audio_buffer.started' });
    call.send('Wait');
    expect(sent()).toEqual(['response.cancel', 'output_audio_buffer.clear', 'conversation.item.create']);
    receive({ type: 'error', error: { code: 'response_cancel_not_active' } }, done);
    expect([sent(), call.getSnapshot().warnings]).toEqual([['response.create'], []]);
  });

  test('over WebRTC, an answer that is cut before its first word leaves the one before unmarked', async () => {
    const { receive, call } = await begin({ transport: 'webrtc' });
    const said = { type: 'response.output_audio_transcript.done' };
    receive(created, { ...said, item_id: 'a', transcript: 'Hello.' }, done);
    receive(created, { type: 'response.content_part.added', item_id: 'b' });
    receive({ type: 'output_audio_buffer.started' }, speech, { ...said, item_id: 'b', transcript: 'So' });
    expect(call.transcript).toEqual([
      { role: 'assistant', content: 'Hello.' },
      { role: 'assistant', content: 'So', isInterrupted: true },
    ]);
  });

  test('push-to-talk asks for an answer, unless the press was too short to hold speech', async () => {
    const { receive, sent, call } = await begin({ turnDetection: 'push-to-talk' });
    const press = () => [true, false].forEach((isTalking) => call.talk(isTalking));
    press();
    receive({ type: 'error', error: { code: 'input_audio_buffer_commit_empty' } });
    expect([sent(), call.state]).toEqual([
      ['input_audio_buffer.clear', 'input_audio_buffer.commit'],
      'listening',
    ]);
    press();
    receive({ type: 'input_audio_buffer.committed', item_id: 'u' });
    expect([sent().at(-1), call.state]).toEqual(['response.create', 'thinking']);
  });

  test('a failed response is a warning, and an expired session ends the call', async () => {
    const { receive, call } = await begin();
    receive(created, {
      type: 'response.done',
      response: { status: 'failed', status_details: { error: { message: 'Too fast.' } } },
    });
    expect(call.getSnapshot()).toMatchObject({ state: 'listening', warnings: ['Too fast.'] });
    receive({ type: 'error', error: { code: 'session_expired' } });
    expect((await call.ended).endReason).toBe('time-limit');
  });
});

test.describe('xAI', () => {
  test('a session that is refused fails the call with the reason', async () => {
    const { receive, call } = await scriptedCall(xaiVoice, xai(granting()));
    receive({ type: 'session.created' }, { type: 'error', error: { message: 'No such voice.' } });
    await expect(call.ready).rejects.toThrow('No such voice.');
  });

  test('where the conversation cannot be resumed, the transcript stands in', async () => {
    const { receive, call, wire, connection } = await scriptedCall(xaiVoice, xai(granting()));
    receive({ type: 'conversation.created', conversation: { id: 'c1' } }, { type: 'session.updated' });
    call.send('Remember cobalt');
    wire.link.onClose(1006);
    await connection();
    wire.link.onClose(1008, 'Unknown conversation');
    await connection();
    wire.sent.length = 0;
    receive({ type: 'session.updated' });
    expect(wire.passes.map(({ url }) => url.includes('c1'))).toEqual([false, true, false]);
    expect(wire.sent[0].item.content[0].text).toBe('Remember cobalt');
  });
});

test.describe('Gemini Live', () => {
  async function begin(voice = {}, requests = []) {
    const session = await scriptedCall(geminiVoice, gemini(granting(requests)), {
      agent: { tools, voice, concurrent: true },
    });
    session.receive({ setupComplete: {} });
    session.wire.sent.length = 0;
    return {
      ...session,
      content: (...all) => session.receive(...all.map((serverContent) => ({ serverContent }))),
    };
  }
  const heard = (text) => ({ inputTranscription: { text } });
  const said = (text) => ({
    outputTranscription: { text },
    modelTurn: { parts: [{ inlineData: { data: 'AAAA' } }] },
  });

  test('fragments find their turns when they come late, and around an interruption', async () => {
    const { content, call } = await begin();
    content(said('Once'), heard('A story'), said(' upon'), { interrupted: true }, heard('No'), {
      turnComplete: true,
    });
    content(heard(' thanks'), said('Fine'), { turnComplete: true });
    expect(lines(call.transcript)).toEqual([
      'user: A story',
      'assistant: Once upon',
      'user: No thanks',
      'assistant: Fine',
    ]);
    expect(call.transcript[1].isInterrupted).toBe(true);
  });

  test('parallel results go in one frame, without the call that was cancelled', async () => {
    const { receive, wire } = await begin();
    const functionCalls = ['quick', 'slow', 'quick'].map((name, index) => ({ id: `${index}`, name }));
    receive({ toolCall: { functionCalls } });
    await settled();
    expect(wire.sent).toEqual([]);
    receive({ toolCallCancellation: { ids: ['1'] } });
    await settled();
    expect(wire.sent.map(({ toolResponse }) => toolResponse.functionResponses.map(({ id }) => id))).toEqual([
      ['0', '2'],
    ]);
  });

  test('goAway moves the call to a new connection, once the answer is over', async () => {
    const requests = [];
    const { receive, content, wire, connection } = await begin({}, requests);
    content(said('Hello'));
    receive(
      { sessionResumptionUpdate: { newHandle: 'h1', resumable: true } },
      { goAway: { timeLeft: '50s' } },
    );
    await settled();
    expect(wire.link.signal.aborted).toBe(false);
    content({ turnComplete: true });
    await connection();
    expect(requests[1].body.bidiGenerateContentSetup.sessionResumption).toEqual({ handle: 'h1' });
  });

  test('push-to-talk marks the activity, and mute ends the audio stream once', async () => {
    const { call, wire } = await begin({ turnDetection: 'push-to-talk' });
    call.talk(true);
    call.talk(false);
    expect(wire.sent).toEqual([
      { realtimeInput: { activityStart: {} } },
      { realtimeInput: { activityEnd: {} } },
    ]);
    const codec = geminiVoice.createCodec({ input: { rate: 16_000 } });
    expect(
      [false, true, true].flatMap((isShut) => codec.encode({ type: 'audio', data: 'AAAA', isShut })),
    ).toEqual([
      { realtimeInput: { audio: { data: 'AAAA', mimeType: 'audio/pcm;rate=16000' } } },
      { realtimeInput: { audioStreamEnd: true } },
    ]);
  });
});

test.describe("ElevenLabs (fixtures written from the protocol's types, not recorded)", () => {
  async function begin() {
    const session = await scriptedCall(elevenlabsVoice, elevenlabs(granting()), {
      agent: { tools, voice: { model: 'agent_1' } },
    });
    session.receive({
      type: 'conversation_initiation_metadata',
      conversation_initiation_metadata_event: {
        conversation_id: 'c',
        user_input_audio_format: 'pcm_16000',
        agent_output_audio_format: 'ulaw_8000',
      },
    });
    session.wire.sent.length = 0;
    return session;
  }
  const audio = (event_id) => ({ type: 'audio', audio_event: { audio_base_64: 'AAAA', event_id } });

  test('a turn with a tool gives its transcript and call, and every ping its pong', async () => {
    const { receive, call, wire } = await begin();
    receive(
      { type: 'ping', ping_event: { event_id: 1 } },
      { type: 'user_transcript', user_transcription_event: { user_transcript: 'Go', event_id: 2 } },
      {
        type: 'client_tool_call',
        client_tool_call: { tool_name: 'quick', tool_call_id: 't', parameters: {} },
      },
    );
    await settled();
    receive(audio(2), { type: 'agent_response', agent_response_event: { agent_response: 'Done.' } });
    receive({ type: 'agent_tool_response', agent_tool_response: { tool_name: 'end_call' } });
    const record = await call.ended;
    expect(wire.sent).toEqual([
      { type: 'pong', event_id: 1 },
      { type: 'client_tool_result', tool_call_id: 't', result: 'Quick', is_error: false },
    ]);
    expect(wire.played[0].encoding).toEqual({ format: 'g711-ulaw', rate: 8000 });
    expect(lines(record.transcript)).toEqual(['user: Go', 'assistant: Done.']);
    expect(record).toMatchObject({ endReason: 'remote-hang-up', toolCalls: [{ id: 't', name: 'quick' }] });
  });

  const heard = (user_transcript) => ({
    type: 'user_transcript',
    user_transcription_event: { user_transcript },
  });
  const said = (agent_response, event_id) => ({
    type: 'agent_response',
    agent_response_event: { agent_response, event_id },
  });
  const corrected = (corrected_agent_response) => ({
    type: 'agent_response_correction',
    agent_response_correction_event: { corrected_agent_response },
  });
  const cut = { role: 'assistant', content: 'Once...', isInterrupted: true };
  const stop = { role: 'user', content: 'Stop' };

  for (const { name, frames, turns = [cut, stop] } of [
    { name: 'follows it', frames: [said('Once upon a time.', 3), corrected('Once...'), heard('Stop')] },
    { name: "follows the caller's", frames: [heard('Stop'), said('Once...', 3)] },
    { name: 'comes only as a correction', frames: [corrected('Once...'), heard('Stop')] },
    { name: 'never comes', frames: [heard('Stop')], turns: [stop] },
  ]) {
    test(`an interruption leaves the answer before alone, where the text ${name}`, async () => {
      const { receive, call } = await begin();
      receive(audio(1), said('Hello.', 1), heard('A story'), audio(3), audio(3));
      receive({ type: 'interruption', interruption_event: { event_id: 4 } }, ...frames, said('Fine.', 5));
      expect(call.transcript).toEqual([
        { role: 'assistant', content: 'Hello.' },
        { role: 'user', content: 'A story' },
        ...turns,
        { role: 'assistant', content: 'Fine.' },
      ]);
    });
  }

  test('an interruption drops older audio, and the correction replaces what was not said', async () => {
    const { receive, call, wire } = await begin();
    receive(
      { type: 'agent_response', agent_response_event: { agent_response: 'A long story.' } },
      audio(1),
      { type: 'interruption', interruption_event: { event_id: 2 } },
      audio(1),
      { type: 'user_transcript', user_transcription_event: { user_transcript: 'Stop' } },
      {
        type: 'agent_response_correction',
        agent_response_correction_event: { corrected_agent_response: 'A long...' },
      },
      audio(2),
    );
    expect(wire.played.map(({ id }) => id)).toEqual(['1', '2']);
    expect(lines(call.transcript)).toEqual(['assistant: A long...', 'user: Stop']);
  });
});
