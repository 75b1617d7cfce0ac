using FirstPassage.Files.Runs.Formats;
using FirstPassage.Files.Samples;
using FirstPassage.Running;

namespace FirstPassage.Files.Runs;

/// <summary>How far a run has come, as <c>checkpoint.bin</c> holds it. Whatever else is in the folder counts only as far as this says.</summary>
/// <param name="PlanId">The <see cref="SavedPlan.Id"/> of the plan that is followed.</param>
/// <param name="RunState">The work done.</param>
/// <param name="Samples">Where the ledger's paths are; null if they are not saved.</param>
internal sealed record Checkpoint(Guid PlanId, RunState RunState, SavedSamples? Samples)
{
    public const string FileName = "checkpoint.bin";

    private static readonly Envelope Envelope = new("checkpoint", RunStateFormat.Newest);

    /// <summary>The number of shards that the rest of the last round is shared between, in folders below this one; or 0.</summary>
    public int Parts { get; init; }

    /// <summary>The launch whose processes share the folder; empty for one process alone.</summary>
    public string Launch { get; init; } = "";

    public static Checkpoint Read(string folder) => Envelope.Read(Path.Combine(folder, FileName), (reader, format) => new Checkpoint(
        new(reader.ReadBytes(16)),
        RunStateFormat.Read(reader, format),
        reader.ReadBoolean() ? new((SampleFormat)reader.ReadByte(), reader.ReadInt64(), reader.ReadInt64()) : null)
    {
        Parts = reader.ReadInt32(),
        Launch = reader.ReadString(),
    });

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
