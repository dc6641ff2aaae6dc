id: timepack_bch_decoder
label: BCH Decoder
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
- id: status
  domain: message
  optional: true

asserts:
- ${ source != 'link' or getattr(link, 'code', None) is not None }
- ${ source == 'link' or (rate, frame) != ('9/10', 'short') }

templates:
  imports: from gnuradio import timepack
  make: |-
    % if source == 'link':
    timepack.bch_decoder.from_link(${link})
    % else:
    timepack.bch_decoder(${rate}, ${frame})
    % endif

documentation: |-
  Corrects up to 8, 10 or 12 bits a frame, according to the code.

  Input: BCH codewords, a bit to a byte.
  Output: their messages. The first bit of each has the tags valid and corrected_bits. A frame that is not valid passes unchanged.
  Status: the same, as a dictionary for each frame.

  Parameters:
  Code Rate, Frame: a DVB-S2 code. Normal frames have 64800 bits, and short ones 16200. Short frames stop at rate 8/9.

file_format: 1
