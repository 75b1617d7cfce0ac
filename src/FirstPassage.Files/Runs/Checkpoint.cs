using FirstPassage.Files.Runs.Formats;
using FirstPassage.Files.Samples;
using FirstPassage.Running;

namespace FirstPassage.Files.Runs;

/// <summary>How far a run has come. Whatever else is in its folder counts only as far as this says.</summary>
/// <param name="PlanId">The <see cref="SavedPlan.Id"/> of the plan that is followed.</param>
/// <param name="RunState">The work done.</param>
/// <param name="Samples">Where its paths are; null if they are not saved.</param>
internal sealed record Checkpoint(Guid PlanId, RunState RunState, SavedSamples? Samples)
{
    public const string FileName = "checkpoint.bin";

    private static readonly Envelope Envelope = new("checkpoint", RunStateFormat.Newest);

    /// <summary>The number of shards that share the rest of the last round, in folders below; or 0.</summary>
    public int Parts { get; init; }

    /// <summary>The launch whose processes share the folder; empty for one process alone.</summary>
    public string Launch { get; init; } = "";

    public static Checkpoint Read(string folder) => Envelope.Read(Path.Combine(folder, FileName), (reader, format) =>
    {
        var planId = new Guid(reader.ReadBytes(16));
        var state = RunStateFormat.Read(reader, format);
        var samples = reader.ReadBoolean()
            ? new SavedSamples((SampleFormat)reader.ReadByte(), reader.ReadInt64(), reader.ReadInt64())
            : null;
        return new Checkpoint(planId, state, samples) { Parts = reader.ReadInt32(), Launch = reader.ReadString() };
    });

    /// <summary>Null if there is none that can be read. Opening the run says why, should that matter.</summary>
    public static Checkpoint? TryRead(string folder) =>
        Envelope.IsWhole(Path.Combine(folder, FileName)) ? Read(folder) : null;

    public void Write(string folder) => Envelope.Write(Path.Combine(folder, FileName), writer =>
    {
        writer.Write(PlanId.ToByteArray());
        RunStateFormat.Write(writer, RunState);
        writer.WriteOptional(Samples, samples =>
        {
            writer.Write((byte)samples.Format);
            writer.Write(samples.Filed);
            writer.Write(samples.JournalBytes);
        });
        writer.Write(Parts);
        writer.Write(Launch);
    });
}
