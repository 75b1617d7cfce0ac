namespace FirstPassage.Engine.Requests;

/// <summary>Reports the progress of part <paramref name="index"/> of a job in several equal parts.</summary>
internal sealed class ProgressShare(IClient client, int index, int count, string detail) : IProgress<double>
{
    public void Report(double value) => client.Progress((index + value) / count, detail);
}
