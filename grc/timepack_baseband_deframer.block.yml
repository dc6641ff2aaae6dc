id: timepack_baseband_deframer
label: Baseband Deframer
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
    timepack.baseband_deframer.from_link(${link})
    % else:
    timepack.baseband_deframer(${rate}, ${frame})
    % endif

documentation: |-
  Undoes the Baseband Framer. Each header says whether its frame holds a file or a transport stream.

  Input: message bits, one to a byte, from the start of a frame.
  Output: the bytes of the frames that pass their CRCs.
  Status: for each frame, valid, payload and bytes, and for a file file_id, file_offset and file_ends.

  Parameters:
  Code Rate, Frame: a DVB-S2 code. Normal frames have 64800 bits, and short ones 16200.

file_format: 1
