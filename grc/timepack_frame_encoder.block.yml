id: timepack_frame_encoder
label: Frame Encoder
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
- id: constellation
  label: Constellation
  dtype: raw
  default: '"qpsk"'
  options: ['"bpsk"', '"qpsk"', '"8psk"', '"16apsk"', '"32apsk"', '"64apsk"', '"16qam"', '"64qam"', '"256qam"']
  option_labels: [BPSK, QPSK, '8PSK', '16APSK', '32APSK', '64APSK', '16QAM', '64QAM', '256QAM']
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
    timepack.frame_encoder.from_link(${link})
    % else:
    timepack.frame_encoder(${constellation}, ${rate}, ${frame})
    % endif

documentation: |-
  The BCH encoder, LDPC encoder and bit interleaver of DVB-S2 in one, for any modulation at any rate.

  Input: message bits, one to a byte. Zeros complete the last frame.
  Output: the label of each symbol. Map them with a Predistorter, or with Chunks to Symbols and timepack.constellation(name, rate=rate).points.

  Parameters:
  Constellation: a name or a list of points. Only the number of points matters here.
  Code Rate, Frame: a DVB-S2 code. Normal frames have 64800 bits, and short ones 16200. Short frames stop at rate 8/9.

file_format: 1
