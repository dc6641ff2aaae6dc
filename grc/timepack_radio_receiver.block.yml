id: timepack_radio_receiver
label: Radio Receiver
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
- id: memory
  label: Memory (symbols)
  dtype: int
  default: '1'
  hide: ${ 'all' if source == 'link' else 'none' }
- id: sample_rate
  label: Sample Rate (Hz)
  dtype: raw
  default: 'None'
  options: ['None', samp_rate]
  option_labels: [Automatic, samp_rate]
- id: output
  label: Output
  dtype: string
  default: bytes
  options: [bytes, bits]
  option_labels: [Payload Bytes, Message Bits]
  hide: part
- id: pattern
  label: Count Pattern Errors
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part
- id: live
  label: Drop When Behind
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
- id: threads
  label: Threads
  dtype: raw
  default: 'None'
  options: ['None', '1', '2', '4']
  option_labels: [Automatic, '1', '2', '4']
  hide: part

inputs:
- domain: stream
  dtype: complex

outputs:
- domain: stream
  dtype: byte
  optional: true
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
- ${ source == 'link' or memory >= 0 and len(timepack.constellation(constellation)) ** memory <= 16384 }
- ${ threads is None or 1 <= threads <= 256 }

templates:
  imports: from gnuradio import timepack
  make: |-
    % if source == 'link':
    timepack.radio_receiver.from_link(${link}, sample_rate=${sample_rate}, output=${output}, pattern=${pattern}, live=${live}, threads=${threads})
    % else:
    timepack.radio_receiver(
        timepack.Link(**{
            "signal": {"modulation": ${constellation}, "tau": ${tau}, "rolloff": ${rolloff}, "pilots": ${pilots}, "reference_baud": (${symbol_rate}) * (${tau})},
            "receiver": {"memory": ${memory}}, "code": {"rate": ${rate}, "frame": ${frame}}}),
        ${sample_rate}, output=${output}, pattern=${pattern}, live=${live}, threads=${threads})
    % endif

documentation: |-
  Finds a signal from the Radio Transmitter, or any DVB-S2 one, trains its shortener on the channel and decodes. It takes any level, DC offset and spectral inversion, a carrier offset to 10% of the symbol rate, and a clock error to 100 ppm.

  Input: samples from a radio.
  Output: the file or transport stream, from good frames only. A lost frame leaves no mark here: the status shows it.
  Status: for each frame and while searching, a dictionary with stage (0 searching, 1 header, 2 carrier, 3 locked), offset_hz, clock_ppm, snr_db, air, frames_good, frames_failed and frames_dropped. A file's frames add file_offset and bytes.

  Parameters:
  Constellation, Code Rate, Frame, Pilots: a pair that DVB-S2 has a header code for, and the frame's form.
  Time Packing, Roll-off: of the root-raised-cosine pulse. The signal is tau (1 + roll-off) symbol rates wide.
  Symbol Rate: 1/T. A link's is reference_baud/tau.
  Sample Rate: any that holds the signal. Automatic is the link's, which on the AWGN channel is twice the symbol rate.
  Memory: of the detector.
  Output: the payload, or the message bits for a Baseband Deframer.
  Count Pattern Errors: adds ber to the status, when the test pattern is being sent.
  Drop When Behind: Yes for a radio, which cannot wait. No for a recording.
  Threads: how many frames are decoded at once.

file_format: 1
