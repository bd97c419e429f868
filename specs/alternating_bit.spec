% For models/alternating_bit.mcrl2.

property no_deadlock: G !deadlock expect holds;

% What is delivered is what was accepted last, and it is delivered once.
property faithful: forall m: Message . G (accept(m) -> X (!(accept || deliver) W deliver(m))) expect holds;
property no_duplicates: G (deliver -> X (!deliver W accept)) expect holds;

% A channel can lose everything.
property delivery: G (accept -> F deliver) expect violated;

% Not if each channel, when it is tried again and again, gets something through.
property fair_delivery: G (accept -> F deliver)
    assuming strong:receive_frame, strong:receive_ack, weak:deliver, strong:send_ack, weak:lose_ack expect holds;
