using FirstPassage.Estimation;
using FirstPassage.Files.Runs.Formats;
using FirstPassage.Files.Samples;
using FirstPassage.Simulation;

namespace FirstPassage.Files.Runs;

/// <summary>Where a run's paths are: first those in its sample file, then those in its journal.</summary>
/// <param name="Format">The format of the sample file.</param>
/// <param name="Filed">The rows of that file that count. Any more are still in the journal too.</param>
/// <param name="JournalBytes">The length of the journal that counts. Blocks since the checkpoint lie beyond.</param>
internal sealed record SavedSamples(SampleFormat Format, long Filed = 0, long JournalBytes = 0)
{
    public string PathIn(string folder) => Path.Combine(folder, SampleWriter.FileName(Format));

    /// <summary>Whether the files are still there. Users delete samples to free space.</summary>
    public bool AreIn(string folder) => (Filed == 0 || File.Exists(PathIn(folder)))
        && (JournalBytes == 0 || File.Exists(SampleJournal.PathIn(folder)));

    public IEnumerable<Block> Blocks(string folder) =>
        FiledBlocks(folder).Concat(SampleJournal.Read(folder, JournalBytes));

    /// <summary>Reads the sample file through, so that damage is found before any work rests on it.</summary>
    public void Verify(string folder, CancellationToken cancellation)
    {
        foreach (var _ in FiledBlocks(folder))
        {
            cancellation.ThrowIfCancellationRequested();
        }
    }

    private IEnumerable<Block> FiledBlocks(string folder)
    {
        var rows = 0L;
        foreach (var block in Filed == 0 ? [] : SampleFile.Open(PathIn(folder)).Blocks())
        {
            if (rows >= Filed)
            {
                break;
            }

            rows += block.Ends.Length;
            yield return block;
        }

        if (rows != Filed)
        {
            throw new InputException(
                $"{PathIn(folder)} does not hold the {Filed} paths that the checkpoint counts. {Envelope.Remedy}");
        }
    }
}
