id: timepack_radio_transmitter
label: Radio Transmitter
category: '[Time Packing]/Radio'
flags: [python]

parameters:
- id: source
  label: Settings From
  dtype: enum
  default: parameters
  options: [parameters, link]
  option_labels: [Parameters, Link]
  hide: part
- id: link
  label: Link
  dtype: raw
  default: 'None'
  hide: ${ 'none' if source == 'link' else 'all' }
- id: constellation
  label: Constellation
  dtype: string
  default: qpsk
  options: [qpsk, '8psk', '16apsk', '32apsk']
  option_labels: [QPSK, '8PSK', '16APSK', '32APSK']
  hide: ${ 'all' if source == 'link' else 'none' }
- id: rate
  label: Code Rate
  dtype: string
  default: 1/2
  options: [1/4, 1/3, 2/5, 1/2, 3/5, 2/3, 3/4, 4/5, 5/6, 8/9, 9/10]
  hide: ${ 'all' if source == 'link' else 'none' }
- id: frame
  label: Frame
  dtype: string
  default: normal
  options: [normal, short]
  option_labels: [Normal, Short]
  hide: ${ 'all' if source == 'link' else 'none' }
- id: pilots
  label: Pilots
  dtype: bool
  default: 'True'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: ${ 'all' if source == 'link' else 'none' }
- id: tau
  label: Time Packing (tau)
  dtype: real
  default: '0.75'
  hide: ${ 'all' if source == 'link' else 'none' }
- id: rolloff
  label: Roll-off
  dtype: real
  default: '0.2'
  hide: ${ 'all' if source == 'link' else 'none' }
- id: symbol_rate
  label: Symbol Rate (baud)
  dtype: real
  default: '1e6'
  hide: ${ 'all' if source == 'link' else 'none' }
- id: sample_rate
  label: Sample Rate (Hz)
  dtype: raw
  default: 'None'
  options: ['None', samp_rate]
  option_labels: [Automatic, samp_rate]
- id: payload
  label: Payload
  dtype: enum
  default: file
  options: [file, ts, pattern]
  option_labels: [File, Transport Stream, Test Pattern]
- id: backoff_db
  label: Back-off (dB)
  dtype: real
  default: '12'

inputs:
- domain: stream
  dtype: byte

outputs:
- domain: stream
  dtype: complex
- id: status
  domain: message
  optional: true

asserts:
- ${ source != 'link' or getattr(link, 'code', None) is not None }
- ${ source == 'link' or (rate, frame) != ('9/10', 'short') }
- ${ (lambda name, rate:rate in dict([('8psk', '3/5 2/3 3/4 5/6 8/9 9/10'), ('16apsk', '2/3 3/4 4/5 5/6 8/9 9/10'), ('32apsk', '3/4 4/5 5/6 8/9 9/10')]).get(name, rate))(*((link.constellation.name, link.code.rate) if source == 'link' else (constellation, rate))) }
- ${ 0.1 <= tau <= 1.5 }
- ${ 0 <= rolloff <= 1 }
- ${ symbol_rate > 0 }
- ${ sample_rate is None or sample_rate > 0 }
- ${ source == 'link' or sample_rate is None or sample_rate >= 0.999999 * symbol_rate * tau * (1 + rolloff) }
- ${ -100 <= backoff_db <= 100 }

templates:
  imports: from gnuradio import timepack
  make: |-
    % if source == 'link':
    timepack.radio_transmitter.from_link(${link}, sample_rate=${sample_rate}, payload="${payload}", backoff_db=${backoff_db})
    % else:
    timepack.radio_transmitter(
        timepack.Link(**{
            "signal": {"modulation": ${constellation}, "tau": ${tau}, "rolloff": ${rolloff}, "pilots": ${pilots}, "reference_baud": (${symbol_rate}) * (${tau})},
            "code": {"rate": ${rate}, "frame": ${frame}}}),
        ${sample_rate}, "${payload}", ${backoff_db})
    % endif

documentation: |-
  DVB-S2 framing, coding and pulse shaping in one. At tau = 1 the signal is plain DVB-S2.

  Input: bytes. A file's last frame goes out when the input ends.
  Output: samples for a radio, whose full scale is 1.
  Status: samples and clipped, as soon as I or Q passes full scale and whenever that count doubles.

  Parameters:
  Constellation, Code Rate, Frame, Pilots: a pair that DVB-S2 has a header code for, and the frame's form.
  Time Packing, Roll-off: of the root-raised-cosine pulse. The signal is tau (1 + roll-off) symbol rates wide.
  Symbol Rate: 1/T. A link's is reference_baud/tau.
  Sample Rate: any that holds the signal. Automatic is the link's, which on the AWGN channel is twice the symbol rate.
  Payload: File takes any bytes. Transport Stream takes whole packets of 188 bytes. Test Pattern ignores the values of its input, so feed it from a Null Source.
  Back-off: the mean power below full scale. Use 0 before a Transponder block.

file_format: 1
