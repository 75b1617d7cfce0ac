namespace FirstPassage.Cluster.Tests;

/// <summary>MPICH's launcher gives no id, and does not end the other ranks when one stops by itself.</summary>
public sealed class MpichTests : Workspace
{
    private static readonly string[] Mpiexec =
        ["mpiexec.mpich", "-launcher", "fork", "-hosts", "localhost", "-iface", "lo", "-n", "2"];

    public MpichTests() => Job.Require(Job.Works("mpiexec.mpich --version"), "MPICH");

    [Fact]
    public void AStoppedRankEndsTheLaunchAndResumingFinishesIt() => AssertSurvivesAStoppedRank(Mpiexec, "PMI_RANK");
}
