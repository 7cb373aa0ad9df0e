"""`safe-sage replay`."""

from safe_sage.cli import bag_options, options


def command(
    bag: bag_options.BagPath,
    profile: options.Profile = "generic",
    assignments: options.Assignments = None,
    out: options.Out = None,
    scan: bag_options.Scan = None,
    odom: bag_options.Odom = None,
    cmd: bag_options.Cmd = None,
    drive: bag_options.Drive = None,
    image: bag_options.Image = None,
    vision: bag_options.Vision = None,
    vision_rate: bag_options.VisionRate = 5.0,
    mcap: options.Mcap = False,
    gif: options.Gif = False,
) -> None:
    """Run the layer on a recording, open loop, and write a report."""
    from safe_sage.replay import replay_bag

    config, choices = bag_options.configure(
        profile,
        assignments,
        scan=scan,
        odom=odom,
        cmd=cmd,
        image=image,
        drive=drive,
        vision=vision,
        vision_rate=vision_rate,
    )
    name = bag_options.title(bag)
    inputs = [bag.parent if bag.name == "metadata.yaml" else bag, profile]
    with options.recording(name, out, inputs=inputs, mcap=mcap, gif=gif) as recorder:
        bag_options.say(f"profile: {profile}")
        with bag_options.progress_bar() as progress:
            replayed = replay_bag(
                bag, config, choices, recorder, say=bag_options.say, progress=progress
            )
        recorder.finish(replayed.summary())
