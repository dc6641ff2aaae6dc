id: timepack_baseband_framer
label: Baseband Framer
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
- id: rolloff
  label: Roll-off
  dtype: real
  default: '0.2'
  hide: ${ 'all' if source == 'link' else 'none' }
- id: payload
  label: Payload
  dtype: enum
  default: file
  options: [file, ts, pattern]
  option_labels: [File, Transport Stream, Test Pattern]

inputs:
- domain: stream
  dtype: byte

outputs:
- domain: stream
  dtype: byte

asserts:
- ${ source != 'link' or getattr(link, 'code', None) is not None }
- ${ source == 'link' or (rate, frame) != ('9/10', 'short') }
- ${ 0 <= rolloff <= 1 }

templates:
  imports: from gnuradio import timepack
  make: |-
    % if source == 'link':
    timepack.baseband_framer.from_link(${link}, "${payload}")
    % else:
    timepack.baseband_framer(${rate}, ${frame}, "${payload}", ${rolloff})
    % endif

documentation: |-
  The baseband header, padding and scrambling of DVB-S2.

  Input: bytes.
  Output: message bits, one to a byte, for a Frame Encoder.

  Parameters:
  Code Rate, Frame: a DVB-S2 code. Normal frames have 64800 bits, and short ones 16200.
  Roll-off: only goes into the header.
  Payload: File takes any bytes. Transport Stream takes whole packets of 188 bytes. Test Pattern ignores the values of its input, so feed it from a Null Source.

file_format: 1
