id: timepack_ldpc_encoder
label: LDPC Encoder
category: '[Time Packing]/Coding'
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

inputs:
- domain: stream
  dtype: byte

outputs:
- domain: stream
  dtype: byte

asserts:
- ${ source != 'link' or getattr(link, 'code', None) is not None }
- ${ source == 'link' or (rate, frame) != ('9/10', 'short') }

templates:
  imports: from gnuradio import timepack
  make: |-
    % if source == 'link':
    timepack.ldpc_encoder.from_link(${link})
    % else:
    timepack.ldpc_encoder(${rate}, ${frame})
    % endif

documentation: |-
  The inner code of DVB-S2.

  Input: BCH codewords, a bit to a byte. Zeros complete the last frame.
  Output: each one followed by its parity bits.

  Parameters:
  Code Rate, Frame: a DVB-S2 code. Normal frames have 64800 bits, and short ones 16200. Short frames stop at rate 8/9.

file_format: 1
